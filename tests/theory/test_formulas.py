"""The formulas, against reference values and closed forms."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, stats

from abm import InputError
from analysis.theory import (
    ConstantSpeed,
    CustomWave,
    MeasuredWave,
    Panmictic,
    Patchwork,
    StableWave,
    StretchedWave,
    predict,
    solve,
)
from analysis.theory.profiles import stable_scale, stretch_constant

HUMANS = {"selection": 0.01, "sigma": 100}
# χ for the Gaussian, stretched 1/2, stable 1.25 and stable 0.75; then the paper's Table 1, which adds stable 0.05.
LENGTHS = {
    (2, 1e-8): ([2241.0, 1086.8, 2051.2, 2492.9], [2240, 1086, 1928, 2360, 2392]),
    (0.002, 1e-8): ([22409.6, 17225.0, 33889.7, 40519.8], [22409, 17224, 32965, 39489, 47124]),
    (2, 1e-5): ([224.1, 68.6, 266.2, 288.5], [224, 68, 237, 263, 172]),
}


@pytest.mark.parametrize(("density", "mutation"), LENGTHS)
def test_characteristic_lengths(density, mutation):
    def chi(kernel, alpha=None):
        return predict(density=density, mutation=mutation, kernel=kernel, alpha=alpha, **HUMANS).characteristic_length

    derived, printed = LENGTHS[density, mutation]
    ours = [chi("gaussian"), chi("stretched", 0.5), chi("stable", 1.25), chi("stable", 0.75)]
    assert ours == pytest.approx(derived, abs=0.051, rel=1e-5)
    inferred = [chi(StableWave(100, 0.01, alpha, table_convention=True)) for alpha in (1.25, 0.75, 0.05)]
    assert [*ours[:2], *inferred] == pytest.approx(printed, abs=1, rel=1e-3)


@pytest.mark.parametrize(
    ("kernel", "expected"),
    [({}, (204.08, 8.1632e-8, 1924.1)), ({"kernel": "stretched", "alpha": 0.5}, (853.47, 3.4139e-7, 1223.8))],
)
def test_arrival_density_and_distance(kernel, expected):
    found = predict(density=2, mutation=1e-8, **HUMANS, **kernel)
    assert (found.mean_arrival, found.type_density, found.mean_distance_to_origin) == pytest.approx(expected, rel=5e-5)


def test_constants():
    assert [stretch_constant(1 / n) for n in (2, 3, 5)] == pytest.approx([4.176266, 28.34903, 3296.337], rel=3e-7)
    assert [stable_scale(alpha) for alpha in (1.25, 1, 0.75)] == pytest.approx([0.68912, 0.67449, 0.63320], abs=6e-6)
    for dimensions, constant in ((1, math.sqrt(math.pi / 8)), (2, 0.410)):
        found = Patchwork(3e-4, ConstantSpeed(7), dimensions)
        assert found.type_density * found.characteristic_length**dimensions == pytest.approx(
            constant, abs=5e-4 if dimensions == 2 else 1e-9
        )
    assert Patchwork(1, CustomWave(np.sqrt), 1).mean_arrival == pytest.approx(0.745, abs=5e-4)


def test_the_sickle_cell_densities():
    given = {"mutation": 1e-8, "selection": 0.05}
    needed = [solve("density", characteristic_length=1000, sigma=sigma, **given) for sigma in (100, 10)]
    assert needed == pytest.approx([10.07, 1.007], rel=5e-4)
    assert predict(density=25, sigma=100, **given).characteristic_length == pytest.approx(738, abs=0.5)


@pytest.mark.parametrize("d", [1, 2])
@pytest.mark.parametrize("mutation", [1e-12, 1e-7, 1e-2])
@pytest.mark.parametrize("alpha", [0.05, 0.2, 0.9])
def test_quadrature_matches_the_closed_form_of_a_power_law_wave(d, mutation, alpha):
    """With f = a·t^p, λh(t) = (t/T)^k for k = pd + 1, and every moment is a gamma function."""
    rate, omega, p = 0.04 * mutation, (2, math.pi)[d - 1], 1 / alpha
    log_a, k = math.log(100 / stretch_constant(alpha)) + p * math.log(0.01), p * d + 1
    log_scale = -(math.log(rate * omega / k) + d * log_a) / k
    found = Patchwork(rate, StretchedWave(100, 0.01, alpha), d)
    assert found.mean_arrival == pytest.approx(math.exp(log_scale) * math.gamma(1 + 1 / k), rel=1e-6)
    assert found.not_arrived(math.exp(log_scale)) == pytest.approx(1 / math.e, rel=1e-4)
    assert found.arrival_quantile(1 - 1 / math.e) == pytest.approx(math.exp(log_scale), rel=1e-5)
    for n in (0, 1, 2):
        moment = d / (n + d) * math.exp(n * (log_a + p * log_scale)) * math.gamma(1 + n * p / k)
        assert found.distance_moment(n) == pytest.approx(moment, rel=1e-5)


@pytest.mark.parametrize("mutation", [1e-12, 1e-2])
@pytest.mark.parametrize("alpha", [0.05, 1, 1.9])
def test_stable_waves_keep_their_accuracy_at_the_extremes(mutation, alpha):
    found = predict(density=2, mutation=mutation, kernel="stable", alpha=alpha, **HUMANS).patchwork
    chi = found.characteristic_length
    assert found.profile.radius(1 / (found.rate * math.pi * chi**2)) == pytest.approx(chi, rel=1e-8)
    assert found.distance_moment(0) == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("d", [1, 2])
def test_densities_integrate_to_their_moments(d):
    found = Patchwork(1e-3, StretchedWave(10, 0.1, 0.5), d)
    x, t = np.linspace(0, 12 * found.characteristic_length, 20_001), np.linspace(0, 6 * found.mean_arrival, 20_001)
    assert [integrate.simpson(x**n * found.distance_density(x), x=x) for n in (0, 1)] == pytest.approx(
        [1, found.distance_moment(1)], rel=1e-3
    )
    assert [integrate.simpson(t**n * found.arrival_density(t), x=t) for n in (0, 1)] == pytest.approx(
        [1, found.mean_arrival], rel=1e-4
    )


def test_measured_and_random_waves():
    ages, speeds = np.linspace(0, 20, 50), np.array([[1.0], [3.0]])
    assert Patchwork(1e-5, MeasuredWave(ages, 2 * ages)).mean_arrival == pytest.approx(
        Patchwork(1e-5, ConstantSpeed(2)).mean_arrival
    )
    mean = MeasuredWave.mean_cone(ages, math.pi * (speeds * ages) ** 2, 2)
    assert Patchwork(1e-5, mean).type_density == pytest.approx(
        Patchwork(1e-5, ConstantSpeed(math.sqrt(5))).type_density
    )


@pytest.mark.parametrize("kernel", [{}, {"kernel": "stretched", "alpha": 0.3}, {"kernel": "cauchy"}])
@pytest.mark.parametrize("parameter", ["density", "mutation", "sigma", "offspring_variance"])
def test_solving_undoes_predicting(parameter, kernel):
    given = {"density": 2, "mutation": 1e-7, "offspring_variance": 1.5, **HUMANS, **kernel}
    chi, expected = predict(**given).characteristic_length, given.pop(parameter)
    assert solve(parameter, characteristic_length=chi, **given) == pytest.approx(expected, rel=1e-6)


def test_a_parameter_that_chi_ignores_cannot_be_solved_for():
    with pytest.raises(InputError, match="does not depend on selection"):
        solve(
            "selection", characteristic_length=900, density=2, mutation=1e-8, sigma=100, kernel="stretched", alpha=0.5
        )


def test_width_mixing_takeover_and_the_panmictic_answer():
    narrow, wide = (predict(density=2, mutation=1e-8, selection=0.04, sigma=sigma, area=1e6) for sigma in (1, 100))
    assert (narrow.wave_width, narrow.mixing_time(30), narrow.takeover_time(0.06, 30)) == pytest.approx((5, 900, 150))
    assert narrow.narrow and "panmictic" not in narrow.as_dict()
    assert not wide.narrow and wide.as_dict()["panmictic"]["theta"] == pytest.approx(2 * 2e6 * 1e-8)


def test_ewens():
    mixed = Panmictic(1.7)
    assert mixed.type_distribution(3) == pytest.approx(np.array([0, 2 * 1.7, 3 * 1.7**2, 1.7**3]) / (1.7 * 2.7 * 3.7))
    assert mixed.mean_types(40) == pytest.approx(mixed.type_distribution(40) @ np.arange(41))
    assert mixed.types_above(0.01) == pytest.approx(
        integrate.quad(lambda x: stats.beta.pdf(x, 1, 1.7) / x, 0.01, 1)[0], rel=1e-4
    )


def test_the_theory_imports_only_numpy_and_scipy():
    heavy = "{'mesa', 'numba', 'pandas', 'matplotlib', 'rasterio', 'networkx', 'pydantic'}"
    script = f"import sys, analysis.theory; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
