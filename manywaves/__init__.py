"""Simulate parallel adaptation in space, beside the theory of Ralph & Coop (2010).

Every public name is here, and is loaded when first used. Start with `run` for a scenario file, `DemeModel` for a single
run, `fit` for estimates from a survey, `track` for a forecast from one, or `theory.predict` for the formulas alone.
"""

import importlib
from typing import TYPE_CHECKING, Any

from manywaves._packages import import_ours

if TYPE_CHECKING:
    from abm import *  # noqa: F403
    from analysis import *  # noqa: F403
    from analysis import theory as theory
    from scenarios import *  # noqa: F403
else:
    _HOMES = {name: package for package in import_ours("abm", "analysis", "scenarios") for name in package.__all__}
    __all__ = sorted([*_HOMES, "theory"])

    def __getattr__(name: str) -> Any:
        if name == "theory":
            return importlib.import_module("analysis.theory")
        if name not in _HOMES:
            raise AttributeError(f"module 'manywaves' has no attribute {name!r}")
        return getattr(_HOMES[name], name)

    def __dir__() -> list[str]:
        return __all__
