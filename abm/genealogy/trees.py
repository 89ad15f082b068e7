"""A run's genealogy, as a tree sequence."""

import dataclasses
import importlib.metadata
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import tskit

from abm.census import Drawn
from abm.genealogy.chromosome import Chromosome
from abm.genealogy.cohorts import NONE
from abm.genealogy.recapitation import recapitate
from abm.genealogy.sampled import sampled_of
from abm.genealogy.tracing import trace
from abm.run import Run
from abm.support.arrays import ANCESTRAL, Array

_STREAM = 2**32 - 1  # among those that a run's seed gives, beyond any sample's or type's
_FIELDS = {
    "name": ("string", "The population's name."),
    "description": ("string", "What it stands for."),
    "sample": ("string", "The name of the sample or survey site."),
    "type": ("integer", "The allele at the selected site: 0 if ancestral, and otherwise the number of its origin."),
    "allele": ("string", "The name of that origin's allele."),
    "parent_type": ("integer", "The type in which it arose."),
    "deme": (["integer", "string"], "The deme's id. An introduction's founder has none."),
    "generation": ("integer", "The generation of the run."),
    "year": ("number", "The year at that generation's end."),
    "introduced": ("boolean", "Whether it was put in by hand."),
}


def tree_sequence(
    record: Run,
    samples: Sequence[Drawn],
    chromosome: Chromosome,
    seed: int,
    threads: int = 1,
    sites: int = 0,
    labels: dict[str, Any] | None = None,
) -> tskit.TreeSequence:
    """Trace the genealogy of a run's samples, and return it as a tree sequence.

    Args:
        record: A Wright–Fisher run, with its seed.
        samples: The sampled copies.
        chromosome: The stretch to trace, and how to recapitate it.
        seed: For the draws of the ancestry.
        threads: For repeating the run.
        sites: How many of the samples, at the end, are a survey's sites.
        labels: Metadata that say which run of a study this is.
    """
    rng = np.random.default_rng([seed, _STREAM])
    nodes, edges = trace(record, sampled_of(record, samples, sites, rng), chromosome, rng, threads)
    tables = tskit.TableCollection(chromosome.length)
    tables.time_units = "generations"
    tables.populations.metadata_schema = _schema("name", "description")
    tables.populations.add_row({"name": "pop_0", "description": "The whole range"})  # the name that msprime expects
    _add_samples(tables, record, samples)
    _add_ancestors(tables, record, nodes[len(tables.nodes) :])
    tables.edges.set_columns(
        **{name: np.ascontiguousarray(edges[name]) for name in ("left", "right", "parent", "child")}
    )
    tables.edges.squash()
    tables.sort()
    _add_selected_site(tables, record, chromosome.site, nodes["type"][: len(tables.individuals)])
    if chromosome.ancestral_size is not None:
        tables = recapitate(tables, chromosome, rng)
    span = {"first_generation": record.parameters.timeline.first, "last_generation": record.generation}
    about = dataclasses.asdict(chromosome) | {"ancestral_model": chromosome.ancestral_model}
    about |= span | {"seed": record.seed} | (labels or {})
    about |= {"alleles": list(record.parameters.genome.alleles)} if record.parameters.genome else {}
    tables.metadata_schema = tskit.MetadataSchema.permissive_json()
    tables.metadata = about
    tables.provenances.add_row(_provenance(about | {"rng": seed}, chromosome))
    return tables.tree_sequence()


def _schema(*names: str) -> tskit.MetadataSchema:
    """Return a metadata schema with these fields. None is required, since msprime adds rows with no metadata."""
    properties = {name: {"type": _FIELDS[name][0], "description": _FIELDS[name][1]} for name in names}
    return tskit.MetadataSchema({"codec": "json", "type": "object", "properties": properties})


def _date(record: Run, generation: int) -> dict[str, Any]:
    calendar = record.parameters.calendar
    return {"generation": int(generation)} | ({} if calendar is None else {"year": float(calendar.year(generation))})


def _encoded(metadata: dict[str, Any]) -> bytes:
    """Encode metadata as tskit would, but without checking the schema, which costs more than the tracing."""
    return json.dumps(metadata, sort_keys=True, separators=(",", ":")).encode()


def _add_samples(tables: tskit.TableCollection, record: Run, samples: Sequence[Drawn]) -> None:
    """Add a haploid individual and a node for each sampled copy."""
    landscape = record.landscape
    for sample in samples:
        place = [landscape.x[sample.deme], landscape.y[sample.deme], 0] if landscape.has_coordinates else []
        about = {"sample": sample.name, "deme": landscape.ids[sample.deme].item()} | _date(record, sample.generation)
        for type_id in sample.types.tolist():
            individual = tables.individuals.add_row(location=place, metadata=_encoded(about))
            time = record.generation - sample.generation
            tables.nodes.add_row(tskit.NODE_IS_SAMPLE, time, 0, individual, _encoded(about | {"type": type_id}))
    tables.individuals.metadata_schema = _schema("sample", "deme", "generation", "year")
    tables.nodes.metadata_schema = _schema("sample", "type", "deme", "generation", "year")


def _add_ancestors(tables: tskit.TableCollection, record: Run, nodes: Array) -> None:
    cohorts = list(zip(nodes["deme"].tolist(), nodes["type"].tolist(), strict=True))
    encoded = {}
    for deme, type_id in set(cohorts):
        place = {} if deme == NONE else {"deme": record.landscape.ids[deme].item()}
        encoded[deme, type_id] = _encoded({"type": type_id} | place)
    metadata, offsets = tskit.pack_bytes([encoded[cohort] for cohort in cohorts])
    tables.nodes.append_columns(
        flags=np.zeros(len(nodes), np.uint32),
        time=record.generation - nodes["generation"],
        population=np.zeros(len(nodes), np.int32),
        metadata=metadata,
        metadata_offset=offsets,
    )


def _add_selected_site(tables: tskit.TableCollection, record: Run, site: int, types: Array) -> None:
    """Put a mutation for each of the samples' derived `types` on the branch that holds its first copy."""
    tree = tables.tree_sequence().at(site)
    tables.sites.add_row(site, str(ANCESTRAL))
    genome, fields = record.parameters.genome, ["type", "parent_type", "deme", "generation", "year", "introduced"]
    tables.mutations.metadata_schema = _schema(*fields, *["allele"] * (genome is not None))
    for type_id, node in zip(*(found.tolist() for found in np.unique(types, return_index=True)), strict=True):
        if type_id == ANCESTRAL:
            continue
        origin, introduced = record.lineages[type_id], type_id in record.introduced
        time = record.generation - origin["generation"] + introduced  # an introduction's founder has it
        while tree.parent(node) != tskit.NULL and round(tree.time(tree.parent(node))) <= time:
            node = tree.parent(node)
        about = {"type": type_id, "parent_type": int(origin["parent"]), "introduced": introduced}
        about |= {"deme": record.landscape.ids[origin["deme"]].item()} | _date(record, origin["generation"])
        about |= {} if genome is None else {"allele": genome.alleles[origin["allele"]]}
        tables.mutations.add_row(0, node, str(type_id), time=max(time, tree.time(node)), metadata=about)
    tables.sort()
    tables.build_index()
    tables.compute_mutation_parents()


def _provenance(parameters: dict[str, Any], chromosome: Chromosome) -> str:
    libraries = ["numpy", "tskit", *["msprime"] * (chromosome.ancestral_size is not None)]
    record = {
        "schema_version": "1.0.0",
        "software": {"name": "manywaves", "version": importlib.metadata.version("manywaves")},
        "parameters": {"command": "genealogy"} | parameters,
        "environment": {"libraries": {name: {"version": importlib.metadata.version(name)} for name in libraries}},
    }
    return json.dumps(record)
