"""Collect the warnings that are logged during a block of code."""

import contextlib
import logging
from collections.abc import Iterator

from abm.support.errors import log


@contextlib.contextmanager
def collect_warnings(show: bool = True) -> Iterator[list[str]]:
    """Yield a list that gathers each distinct warning, even if the user has silenced the logger.

    Args:
        show: Whether messages also reach the user, as they otherwise would.
    """
    warnings: list[str] = []
    own_level, users_level = log.level, log.getEffectiveLevel()

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno == logging.WARNING and record.getMessage() not in warnings:
            warnings.append(record.getMessage())
        return show and record.levelno >= users_level

    log.filters.insert(0, collect)  # the innermost block decides first
    log.setLevel(min(users_level, logging.WARNING))
    try:
        yield warnings
    finally:
        log.removeFilter(collect)
        log.setLevel(own_level)
