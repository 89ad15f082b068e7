"""With `match_speed`, wide cells give a fine map's answer. The settings were fixed before any was run."""

import numpy as np
import pandas as pd
import pytest
from checks import summaries

from abm import DemeModel, raster
from abm.landscape.lattice import Frame, Lattice
from abm.parameters.life_cycles import LIFE_CYCLES

pytestmark = pytest.mark.verify
QUANTITIES = ["patches", "homozygosity", "mean_arrival"]
PLAINS = {
    "culling": {"birth": 0.5, "selection": 0.5, "mutation": 8e-9},
    "wright-fisher": {"selection": 0.1, "mutation": 2e-9},
}


def against_fine(name, fine, coarse):
    """Return each quantity's relative error, and print it with its standard error."""
    ratio = coarse[QUANTITIES].mean() / fine[QUANTITIES].mean()
    noise = np.hypot(*(runs[QUANTITIES].sem() / runs[QUANTITIES].mean() for runs in (fine, coarse)))
    print(name, *(f"{key} {coarse[key].mean():.3g} ({ratio[key] - 1:+.1%} ± {noise[key]:.1%})" for key in QUANTITIES))
    return ratio - 1


@pytest.mark.parametrize("cycle", PLAINS)
def test_an_even_plain(cycle):
    """It is 96 wave widths each way, and the fine cells are 0.75 widths."""
    rates = PLAINS[cycle] | {"life_cycle": cycle}
    sigma = np.sqrt(LIFE_CYCLES[cycle].growth(rates.get("birth"), rates["selection"]))

    def runs(cell, count, match_speed):
        sizes = np.full((round(96 / cell),) * 2, 5000 * (cell / 0.75) ** 2)
        plain = Lattice.from_sizes(sizes, Frame(0, 96, cell, -cell, km_per_unit=1.0), "reflecting")
        return summaries(DemeModel, plain, count, **rates, dispersal_km=sigma, match_speed=match_speed, until=1)

    fine = runs(0.75, 150, False)
    errors = pd.concat([against_fine(f"{cycle}, {cell} matched:", fine, runs(cell, 600, True)) for cell in (3, 6, 12)])
    unmatched = [against_fine(f"{cycle}, {cell} not:", fine, runs(cell, 300, False)) for cell in (3, 6, 12)]
    assert errors.abs().max() <= 0.15 < unmatched[-1].abs().max()


def test_africa(shared_data):
    """The sickle-cell allele, with waves 23 km wide on cells of 18 km."""
    rates = {"life_cycle": "wright-fisher", "selection": 0.2, "mutation": 2e-9, "dispersal_km": 10, "until": 0.95}

    def runs(coarsen, count, match_speed):
        africa = raster(shared_data / "afripop2020.tif", scale=0.1, coarsen=coarsen, edges="reflecting")
        return summaries(DemeModel, africa, count, **rates, match_speed=match_speed)

    fine = runs(1, 40, True)
    against_fine("Africa, 1 matched:", fine, fine)
    for coarsen in (2, 4, 8):
        matched, kept = (
            against_fine(f"Africa, {coarsen} {name}:", fine, runs(coarsen, 30 * coarsen, name == "matched"))
            for name in ("matched", "not")
        )
    assert matched.abs().mean() < kept.abs().mean()
