"""What is made of runs: measures, predictions, estimates, figures and reports.

Start at `measures.py` for the numbers of one run, and at `predictions/forecast.py` for what theory expects of it. The
formulas themselves are in `theory`.
"""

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
