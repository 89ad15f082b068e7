"""The ways that a landscape, a kernel and a regime call for. A run compiles only the kind that it uses."""

import weakref

import numpy as np

from abm.demes.binomial import BinomialTables, tabulate
from abm.demes.overlapping.ways.destinations import along_edges, by_kernel
from abm.demes.overlapping.ways.routes import Routes, routes_of
from abm.demes.overlapping.ways.sending import expect_sending, send
from abm.demes.overlapping.ways.splits import Splits, expect_split, split, splits_of
from abm.landscape.base import Landscape
from abm.parameters.epoch_rates import EpochRates
from abm.parameters.kernels import Kernel, Nearest
from abm.support.arrays import Array
from abm.support.compiling import by_class

Ways = Splits | Routes
scatter = by_class({Splits: split, Routes: send})
expect_scatter = by_class({Splits: expect_split, Routes: expect_sending})

# Replicates share a landscape, and a long kernel's routes take longer to lay out than a small run takes.
_last_routes: weakref.WeakKeyDictionary[Landscape, tuple[Kernel, Routes]] = weakref.WeakKeyDictionary()


def ways_of(
    landscape: Landscape, kernel: Kernel, rates: EpochRates, births: list[Array]
) -> tuple[Ways, BinomialTables]:
    """Return the ways, and tables for the commonest of their chances and those of `births`."""
    if isinstance(kernel, Nearest):
        steps = rates.steps(landscape)
        if splits := splits_of(steps, rates.migration):
            tables = tabulate(*births, splits.chances[splits.places[:, -1]].ravel())
            return splits._replace(hints=tables.hints(splits.chances)), tables
        routes = routes_of(along_edges(steps, len(landscape)), landscape)
    elif (last := _last_routes.get(landscape)) and last[0] is kernel:
        routes = last[1]
    else:
        routes = routes_of(by_kernel(landscape, kernel), landscape)
        _last_routes[landscape] = kernel, routes
    tables = tabulate(*births, rates.migration)
    return routes._replace(migration=np.array(rates.migration), hints=tables.hints(rates.migration)), tables
