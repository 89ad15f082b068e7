"""A genealogy's variants, as a sequencer would see them."""

import re
from typing import TextIO

import numpy as np
import tskit

_CHANGES = ("T", "C", "G", "AT", "AC", "AG", "ATT", "ACC")  # from A, for each of `limits.VCF_ALLELES`


def write_vcf(trees: tskit.TreeSequence, file: TextIO) -> None:
    """Write a tree sequence's variants as VCF, with a haploid column for each sampled copy and positions from 1.

    Every origin of one allele is the same change, so only the haplotypes around it tell them apart. That is from A to
    T, and further named alleles take the other `_CHANGES` in order.
    """
    tables = trees.dump_tables()
    selected = int(np.searchsorted(trees.sites_position, trees.metadata["site"]))
    tables.sites[selected] = tables.sites[selected].replace(ancestral_state="A")
    states = tskit.unpack_strings(tables.mutations.derived_state, tables.mutations.derived_state_offset)
    alleles = trees.metadata.get("alleles", [None])
    for mutation in trees.site(selected).mutations:
        if mutation.derived_state.isdigit():
            states[mutation.id] = _CHANGES[alleles.index(mutation.metadata.get("allele"))]
    tables.mutations.packset_derived_state(states)

    def from_one(positions: list[float]) -> np.ndarray:
        return np.minimum(np.add(positions, 1), trees.sequence_length).astype(int)  # tskit passes the length too

    names = [_column_name(one.metadata["sample"], one.nodes[0]) for one in trees.individuals()]
    tables.tree_sequence().write_vcf(file, individual_names=names, position_transform=from_one)


def _column_name(sample: str, node: int) -> str:
    """Name a copy so that PLINK reads its sample as the family. PLINK refuses a second underscore, and an id of 0."""
    family = re.sub(r"(?:[^\w.-]|_)+", "-", sample).strip("-") or "sample"
    return f"{family}_n{node}"
