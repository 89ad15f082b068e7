"""What the scripts share: where their runs are done, and what each hands back."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from scenarios.running.pools import Pool
from scenarios.running.progress import Bar


@dataclass(frozen=True, eq=False)
class Finding:
    """The paper's claim beside our result. `held` is computed from the data, and is None for a mere illustration."""

    title: str
    claim: str
    result: str
    held: bool | None
    data: pd.DataFrame
    figure: Figure | None = None
    caption: str = ""

    @property
    def verdict(self) -> str:
        """Whether the claim held, in words."""
        return {True: "Holds", False: "Does not fully hold", None: "Illustration"}[self.held]


@dataclass(frozen=True, eq=False)
class Resources:
    """Runs jobs on the local cores. `quick` asks for a small version of each script."""

    quick: bool
    pool: Pool
    bar: Bar

    def map(self, title: str, function: Callable[..., Any], jobs: Iterable[tuple[Any, ...]]) -> list[Any]:
        """Return the function's result for each tuple of arguments, in order."""
        tasks = [partial(_call, function, arguments) for arguments in jobs]
        results: list[Any] = [None] * len(tasks)

        def keep(number: int, outcome: Any) -> None:
            if isinstance(outcome, BaseException):
                raise outcome
            results[number] = outcome
            self.bar.advance()

        self.bar.begin(title, len(tasks))
        self.pool.work_through((task, partial(keep, number)) for number, task in enumerate(tasks))
        return results


def _call(function: Callable[..., Any], arguments: tuple[Any, ...], report: object = None) -> Any:
    return function(*arguments)
