"""The Poisson-process theory of Ralph & Coop (2010). It needs only NumPy and SciPy.

Start at `prediction.py`, which turns a few parameters into the characteristic length and the number of origins.
`patchwork.py` has the integrals, `profiles.py` the waves, and `tessellation.py` draws the process on a landscape.
"""

from analysis.theory.fronts import fisher_kpp, integrodifference
from analysis.theory.panmictic import Panmictic
from analysis.theory.patchwork import Patchwork
from analysis.theory.patchy import PatchySelection
from analysis.theory.prediction import Prediction, predict, solve
from analysis.theory.profiles import ConstantSpeed, CustomWave, MeasuredWave, Profile, StableWave, StretchedWave
from analysis.theory.tessellation import Tessellation, tessellate

__all__ = [
    "ConstantSpeed",
    "CustomWave",
    "MeasuredWave",
    "Panmictic",
    "Patchwork",
    "PatchySelection",
    "Prediction",
    "Profile",
    "StableWave",
    "StretchedWave",
    "Tessellation",
    "fisher_kpp",
    "integrodifference",
    "predict",
    "solve",
    "tessellate",
]
