"""The measures of one run: its established origins, patches and arrival times."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from abm.census import Census
from abm.landscape.base import Landscape
from abm.record import Record
from abm.support.arrays import ANCESTRAL, NEVER, Array
from abm.support.errors import InputError, counted
from analysis.alleles import allele_names, alleles_table, haplotypes_table

if TYPE_CHECKING:
    from abm.model import WaveModel

_BY_LOCUS = (
    "types",
    "established_types",
    "standing_types",
    "patches",
    "patch_pieces",
    "largest_share",
    "homozygosity",
    "mean_patch_area",
    "mean_distance_to_origin",
)


@dataclass(frozen=True, eq=False)
class Measures:
    """One run's row of `summary.csv`, and its rows of `types.csv` and `demes.parquet`.

    With a calendar, each time has a twin in years: `end_year`, `mean_arrival_year`, `origin_year` and `arrival_year`.

    Named alleles add the rows of `alleles.csv` and `haplotypes.csv`. Several loci add those of `loci.csv`, and `demes`
    then has a row for each locus and deme.
    """

    summary: dict[str, Any]
    types: pd.DataFrame
    demes: pd.DataFrame
    alleles: pd.DataFrame | None = None
    haplotypes: pd.DataFrame | None = None
    loci: pd.DataFrame | None = None

    def __repr__(self) -> str:
        origins = counted(self.summary["established_types"], "established origin")
        return (
            f"<Measures of generation {self.summary['generations']:,}: {origins}, "
            f"{self.summary['adapted_share']:.1%} adapted; see summary, types and demes>"
        )


class Tally(NamedTuple):
    """The living derived types of one generation. Far more may have arisen, so the lost ones take no room."""

    generation: int
    types: Array
    copies: Array
    population: int
    demes: int

    @classmethod
    def of(cls, census: Census) -> "Tally":
        """Add up each derived type's copies over all the demes of a census, at whichever locus it lies."""
        derived = census.haplotypes != ANCESTRAL
        types, rows = np.unique(census.haplotypes[derived], return_inverse=True)
        counts = np.broadcast_to(census.count[:, None], derived.shape)[derived]
        copies = np.bincount(rows, counts, len(types)).astype(np.int64)
        return cls(census.generation, types, copies, int(census.count.sum()), int(census.deme[-1]) + 1)

    @property
    def established(self) -> Array:
        """Whether each type is an established origin, with at least as many copies as the mean deme holds."""
        return self.copies >= -(-self.population // self.demes)


def as_record(run: "Record | WaveModel") -> Record:
    """Return a run's record, given either the record or the model that is making it."""
    if isinstance(run, Record):
        return run
    from abm.model import WaveModel  # which is slow to import

    if not isinstance(run, WaveModel):
        raise InputError(
            f"a run is needed, but this is of the type {type(run).__name__}. Give a model, what its run() returns, "
            "or a study's results.record(replicate)."
        )
    return run.record()


def measure(record: "Record | WaveModel") -> Measures:
    """Measure a run as it stands.

    Args:
        record: The run's record, or its model.

    Returns:
        Its summary, and tables of its types and demes. Times are generations, and lengths in the landscape's unit.
    """
    return _measure(as_record(record))


def _measure(record: Record) -> Measures:
    if record.census.type.ndim == 1:
        types, demes = _tables(record)
        found = Measures(_summary(record, types, demes), types, demes)
    else:
        found = _over_loci(record)
    if record.parameters.genome is None or record.census.haplotypes.shape[1] < len(record.parameters.genome.loci):
        return found
    return replace(found, alleles=alleles_table(record, found.types), haplotypes=haplotypes_table(record))


def _over_loci(record: Record) -> Measures:
    """Measure each locus, and summarize the origins and patches of all of them together."""
    by_locus = {name: measure(own) for name, own in replace(record, history=(record.census,)).by_locus().items()}
    types, demes = (
        pd.concat({name: getattr(own, table) for name, own in by_locus.items()}, names=["locus", None])
        .reset_index("locus")
        .reset_index(drop=True)
        for table in ("types", "demes")
    )
    rows = [
        {"locus": name, "frequency": own.types["share"].sum()} | {key: own.summary[key] for key in _BY_LOCUS}
        for name, own in by_locus.items()
    ]
    summary = _summary(record, types, demes) | {"homozygosity": _homozygosity_at_any_locus(record.census)}
    return Measures(summary, types, demes, loci=pd.DataFrame(rows))


def _homozygosity_at_any_locus(census: Census) -> float:
    """Return the chance that two copies share an origin at one locus or more, by inclusion and exclusion."""
    whole = Census.of(census.generation, np.zeros_like(census.deme), census.type, census.count)
    loci, chance = range(census.type.shape[1]), 0.0
    for together in itertools.chain(*(itertools.combinations(loci, number + 1) for number in loci)):
        own = Census.of(whole.generation, whole.deme, whole.type[:, together], whole.count)
        shares = own.count[(own.haplotypes != ANCESTRAL).all(axis=1)] / own.count.sum()
        chance -= (-1) ** len(together) * float(shares @ shares)
    return chance


def _tables(record: Record) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables of types and of demes, for a record of one locus."""
    majority = majority_types(record.census, record.equilibrium)
    types, demes = _types(record, majority), _demes(record, majority)
    if record.parameters.genome is not None:
        types["allele"] = allele_names(record, types["type"].to_numpy())
    if (calendar := record.parameters.calendar) is not None:
        types["origin_year"] = calendar.year(types["origin_generation"].astype(float))
        demes["arrival_year"] = calendar.year(demes["arrival"].astype(float))
    return types, demes


def _summary(record: Record, types: pd.DataFrame, demes: pd.DataFrame) -> dict[str, Any]:
    established, patched = types[types["established"]], types[types["patch_demes"] > 0]
    standing = established[(established["origin_generation"] < 1) & ~established["type"].isin(record.introduced)]
    summary = {
        "demes": len(record.landscape),
        "population": int(record.census.count.sum()),
        "generations": record.generation,
        "adapted_share": record.adapted_share,
        "types": len(types),
        "established_types": len(established),
        "standing_types": len(standing),
        "patches": len(patched),
        "patch_pieces": int(types["pieces"].sum()),
        "largest_share": float(types["share"].to_numpy().max(initial=0)),
        "homozygosity": float((types["share"] ** 2).sum()),
        "demes_reached": int(np.count_nonzero(record.arrival != NEVER)),
        "mean_arrival": _mean(record.arrival[record.arrival != NEVER]),
        "mean_patch_area": _mean(patched["patch_area"].to_numpy()),
        "mean_distance_to_origin": _mean(demes["distance_to_origin"].dropna().to_numpy()),
        "stopped": record.stopped,
    }
    if (calendar := record.parameters.calendar) is not None:
        summary |= {
            "end_year": float(calendar.year(record.generation)),
            "mean_arrival_year": calendar.year(summary["mean_arrival"]),
        }
    return summary


def majority_types(census: Census, equilibrium: Array) -> Array:
    """Return each deme's commonest type; of equals, the oldest.

    Where the allele settles below fixation, only the ancestral copies that it has yet to replace are counted.
    """
    lasting = census.sizes * (1 - equilibrium)
    counts = np.where(census.type == ANCESTRAL, census.count - lasting[census.deme], census.count)
    order = np.lexsort((-counts, census.deme))
    return census.type[order[np.flatnonzero(np.diff(census.deme, prepend=-1))]]


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else math.nan


def _demes(record: Record, majority: Array) -> pd.DataFrame:
    landscape, census = record.landscape, record.census
    distance = landscape.distance(slice(None), record.lineages["deme"][majority])
    return pd.DataFrame(
        {
            "deme": landscape.ids,
            "x": landscape.x,
            "y": landscape.y,
            "size": census.sizes,
            "frequency": census.derived / census.sizes,
            "arrival": pd.arrays.IntegerArray(record.arrival.astype(np.int64), record.arrival == NEVER),
            "majority_type": majority,
            "distance_to_origin": np.where(majority == ANCESTRAL, np.nan, distance),
        }
    )


def _types(record: Record, majority: Array) -> pd.DataFrame:
    landscape, tally = record.landscape, Tally.of(record.census)
    alive, lineages, ever = tally.types, record.lineages[tally.types], len(record.lineages)
    return pd.DataFrame(
        {
            "type": alive.astype(np.int64),
            "parent": lineages["parent"].astype(np.int64),
            "origin_deme": landscape.ids[lineages["deme"]],
            "origin_generation": lineages["generation"],
            "origin_x": landscape.x[lineages["deme"]],
            "origin_y": landscape.y[lineages["deme"]],
            "effect": lineages["effect"],
            "copies": tally.copies,
            "share": tally.copies / tally.population,
            "established": tally.established,
            "patch_demes": np.bincount(majority, minlength=ever)[alive],
            "patch_area": np.bincount(majority, landscape.areas, ever)[alive],
            "pieces": np.bincount(_piece_types(landscape, majority), minlength=ever)[alive],
        }
    )


def _piece_types(landscape: Landscape, majority: Array) -> Array:
    """Return the type of each connected piece of patch."""
    adjacency = landscape.neighbours.tocoo()
    alike = majority[adjacency.row] == majority[adjacency.col]
    within = sparse.coo_array((adjacency.data[alike], (adjacency.row[alike], adjacency.col[alike])), adjacency.shape)
    return majority[np.unique(connected_components(within, directed=False)[1], return_index=True)[1]]
