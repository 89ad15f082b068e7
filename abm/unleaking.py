"""Lets a discarded model be freed. Before 3.4.2, Mesa keeps each model that ever had an agent in `Agent._ids`."""

import itertools
import weakref
from typing import Any


class _Counters(weakref.WeakKeyDictionary):
    def __getitem__(self, model: Any) -> Any:
        return self.setdefault(model, itertools.count(1))


WEAK_IDS: Any = _Counters()
