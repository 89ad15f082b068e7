"""Measures, predictions and pictures. The formulas themselves are in `analysis.theory`."""

from typing import TYPE_CHECKING

from abm.support.lazy import exports

if TYPE_CHECKING:
    from analysis.comparison import compare
    from analysis.measures import Measures, measure
    from analysis.plots.animation import animate
    from analysis.plots.patchwork import draw_arrival, draw_patchwork
    from analysis.predictions.forecast import Forecast, forecast

__all__ = ["Forecast", "Measures", "animate", "compare", "draw_arrival", "draw_patchwork", "forecast", "measure"]

__getattr__, __dir__ = exports(
    __name__,
    {
        "comparison": ["compare"],
        "predictions.forecast": ["Forecast", "forecast"],
        "measures": ["Measures", "measure"],
        "plots.animation": ["animate"],
        "plots.patchwork": ["draw_arrival", "draw_patchwork"],
    },
)
