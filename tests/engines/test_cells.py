"""Cells wider than the wave."""

import numpy as np
import pytest

from abm import DemeModel, InputError, Introduction, grid
from abm.landscape.lattice import Frame, Lattice

RATES = {"life_cycle": "wright-fisher", "selection": 0.2, "mutation": 0, "dispersal_km": 1}
GROWTH = np.log(1.2)
WIDTH = GROWTH**-0.5


def plain(columns, rows, across, down, density=1e4):
    frame = Frame(0, 0, across * WIDTH, -down * WIDTH, km_per_unit=1.0)
    return Lattice.from_sizes(np.full((rows, columns), density * across * down), frame, "reflecting")


def radial_speeds(land, **changes):
    """Return how fast a wave from the middle spreads along each axis, ÷ σ√(2 ln R)."""
    middle, near, far = len(land) // 2, 15 * WIDTH, 60 * WIDTH
    seeded = [Introduction(middle, int(land.sizes[0]))]
    arrival = np.mean(
        [DemeModel(land, **RATES | changes, introduce=seeded, rng=seed).run().arrival for seed in range(4)], 0
    )
    east, north = abs(land.x - land.x[middle]), abs(land.y - land.y[middle])
    distance = np.hypot(east, north)
    sectors = [(distance > near) & (distance < far) & side for side in (east >= north, east < north)]
    return [1 / np.polyfit(distance[on], arrival[on], 1)[0] / np.sqrt(2 * GROWTH) for on in sectors if on.any()]


@pytest.mark.parametrize("land", [plain(21, 21, 6, 6), plain(41, 21, 3, 6), plain(31, 1, 4, 1)], ids=repr)
def test_matched_waves_have_the_speed_of_continuous_space(land):
    """Brunet and Derrida put the shortfall at this density near 5%."""
    assert radial_speeds(land, match_speed=True) == pytest.approx([0.95] * land.dimensions, abs=0.08)
    assert max(radial_speeds(land)) > 1.2


def test_sigma_is_kept_in_small_cells_and_where_the_allele_is_not_favoured():
    def migration(land, **changes):
        return DemeModel(land, **RATES | changes).rates.migration

    fine, coarse = plain(3, 2, 0.7, 0.7), plain(3, 2, 5, 5)
    assert migration(fine, match_speed=True) == pytest.approx(migration(fine))
    ratio = migration(coarse, match_speed=True, selection=[-0.1, 0, 0.2] * 2) / migration(coarse)
    assert ratio[:2] == pytest.approx(1) and ratio[2] < 0.5


@pytest.mark.parametrize(("cell", "match_speed", "warnings"), [(2.1, False, 1), (1.9, False, 0), (5, True, 0)])
def test_wide_cells_get_one_warning(cell, match_speed, warnings, caplog):
    land = plain(3, 3, cell, cell)
    for _ in range(2):
        DemeModel(land, **RATES, match_speed=match_speed)
    assert caplog.text.count("too few origins, and arrival too early. Set match_speed") == warnings


def test_match_speed_needs_a_distance():
    with pytest.raises(InputError, match="match_speed needs dispersal_km"):
        DemeModel(grid(3, deme_size=9), birth=0.4, selection=0.1, mutation=0, migration=0.1, match_speed=True)
