"""Workarounds that let the memory of a discarded Mesa model be freed."""

import itertools
import weakref
from typing import Any


class _Counters(weakref.WeakKeyDictionary):
    def __getitem__(self, model: Any) -> Any:
        return self.setdefault(model, itertools.count(1))


WEAK_IDS: Any = _Counters()  # before 3.4.2, Mesa keeps each model that ever had an agent in `Agent._ids`


def continue_ids(model: Any) -> None:
    """Make an unpickled model number its new agents after those that it already has."""
    WEAK_IDS[model] = itertools.count(1 + max((agent.unique_id for agent in model.agents), default=0))


def discard(model: Any) -> None:
    """Free a model's arrays now. A Mesa model refers to itself, so they would wait for a rare full collection."""
    vars(model).clear()
