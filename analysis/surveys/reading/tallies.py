"""Turn each sample's labels into ancestral and derived copies, and hold them to the number tested.

The rule for mixed infections: one that holds a derived allele counts once, as derived. So where markers are counted
as present among those tested, the ancestral copies are the rest.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from abm.support.errors import InputError, counted
from analysis.surveys.reading.alleles import Carried, derived_copies, most_at_a_locus
from analysis.surveys.reading.columns import Layout, key_of
from analysis.surveys.reading.labels import Role
from analysis.surveys.reading.options import Options, listed, toml
from analysis.surveys.reading.rows import Rows
from analysis.surveys.reading.samples import PRESENT, Sample

REMAINDER = "remainder"  # the label of tested copies that `remainder` calls unassigned
_UNLISTED = "a marker that is not listed was taken to be absent"


class Tally(NamedTuple):
    """A sample in gene copies.

    Attributes:
        sample: What its rows say.
        ancestral: The ancestral copies.
        derived: The copies of each derived label.
        tested: The copies assayed for each derived label; None if all its copies were assayed for every label.
        alleles: For each label, the copies of each named allele that it gives.
    """

    sample: Sample
    ancestral: int
    derived: dict[str, int]
    tested: dict[str, int] | None = None
    alleles: Carried | None = None

    @property
    def size(self) -> int:
        """The copies in the sample."""
        return self.ancestral + sum(self.derived.values())


class Tallier:
    """Counts the copies in samples, and gathers what does not add up so that each kind is reported once.

    Attributes:
        counts: The total of each label, over the samples that were used.
        is_markers: Whether each label is counted as present among those tested, so that the ancestral ones need none.
    """

    def __init__(
        self, rows: Rows, layout: Layout, roles: Mapping[str, Role], carried: Carried, are_shares: bool
    ) -> None:
        self._rows, self._layout, self._roles, self._are_shares = rows, layout, roles, are_shares
        self._options: Options = rows.options
        self._carried = carried
        self._loci = {self._options.loci[allele] for alleles in carried.values() for allele in alleles}
        self._genotypes = derived_copies(self._options, roles)
        self._ploidy = self._options.ploidy or (2 if self._genotypes else 1)
        self._are_named = bool(carried) and Role.ORIGIN not in roles.values() and "tested" in layout.roles
        are_listed = layout.is_wide and bool(self._options.types or self._are_named) and not self._genotypes
        self.is_markers = layout.has_markers or (are_listed and Role.ANCESTRAL not in roles.values())
        self._derived_labels = sum(role in (Role.ORIGIN, Role.UNASSIGNED) for role in roles.values())
        self._faults: dict[str, list[tuple[Sample, str]]] = defaultdict(list)
        self._noted: dict[str, list[Sample]] = defaultdict(list)
        self._is_doubled = False  # whether the counts of most samples add up to twice the number tested
        self._left_out, self.counts = Counter[str](), Counter[str]()

    def tally(self, samples: list[Sample]) -> list[Tally]:
        """Return the copies in each sample that can be used."""
        self._check_ancestral(samples)
        doubled = sum(sum(each.found.values()) == 2 * max(each.tested.values(), default=-1) for each in samples)
        self._is_doubled = not self._options.ploidy and 2 * doubled > len(samples)
        tallies = []
        for sample in samples:
            sizes = {int(size) for label, size in sample.tested.items() if self._roles[label] != Role.IGNORED}
            found = self._whole_numbers(sample, max(sizes, default=0))
            if (tally := self._one(sample, found, sizes)) is not None:
                used = found | {REMAINDER: tally.derived.get(REMAINDER, 0)}
                alleles = {label: self._alleles(label, count) for label, count in used.items()}
                tallies.append(tally._replace(alleles=alleles))
                self.counts.update(used)
                for label in found:
                    if self._roles[label] == Role.MISSING:
                        self._left_out[label] += found[label] * (self._ploidy if self._genotypes else 1)
        for kind, faults in self._faults.items():
            sample, what = faults[0]
            first = f"{self._rows.lines(sample.rows[:1])}, {what}"
            self._rows.fault([row for sample, _ in faults for row in sample.rows], first, kind)
        self._rows.check()
        for text, noted in self._noted.items():
            lines = self._rows.lines(sample.rows[0] for sample in noted)
            self._rows.notes.append(f"In {counted(len(noted), 'sample')} ({lines}), {text}.")
        if left_out := +self._left_out:
            each = ", ".join(f"{label!r} {copies:,}" for label, copies in left_out.items())
            self._rows.notes.append(f"Left out: {counted(left_out.total(), 'copy', 'copies')} with no result ({each}).")
        return tallies

    def _alleles(self, label: str, count: int) -> dict[str, int]:
        return {allele: count * copies for allele, copies in self._carried.get(label, {}).items()}

    def _check_ancestral(self, samples: list[Sample]) -> None:
        """Stop if no label is ancestral, unless the labels are markers among a larger number tested."""
        options, roles = self._options, self._roles
        if Role.ANCESTRAL in roles.values() or options.genotypes or options.may_lack_ancestral:
            return
        if options.ancestral is not None or (options.remainder and "tested" in self._layout.roles):
            return
        if self.is_markers:
            if self._are_named:
                return
            unit = 1 if self._are_shares else self._ploidy
            several = [sample for sample in samples if len(sample.found) > 1 and len(set(sample.tested.values())) == 1]
            full = [
                abs(sum(each.found.values()) / unit / (max(each.tested.values()) or 1) - 1) < 0.03 for each in several
            ]
            if 2 * sum(full) <= len(full):
                return
        raise InputError(
            f'say which type is ancestral, with ancestral = ["…"], or [] if none is. Its labels are {listed(roles)}. '
            "Each other one is an origin, unless it is listed as unassigned."
            + ' If the ancestral copies are the rest of those tested, give remainder = "ancestral".'
            * ("tested" in self._layout.roles)
            + ' If instead one column gives the type or genotype of each row, name it with columns = { type = "…" }.'
            * self._layout.is_wide
        )

    def _one(self, sample: Sample, found: dict[str, int], sizes: set[int]) -> Tally | None:
        """Count one sample's copies, given its labels' whole counts and the numbers tested that its rows state."""
        ancestral, derived, missing = 0, dict[str, int](), 0
        for label, count in found.items():
            role = self._roles[label]
            if role == Role.GENOTYPE:
                ancestral += count * (self._ploidy - self._genotypes[label])
                derived[PRESENT] = derived.get(PRESENT, 0) + count * self._genotypes[label]
            elif role == Role.ANCESTRAL:
                ancestral += count
            elif role == Role.MISSING:
                missing += count * (self._ploidy if self._genotypes else 1)
            else:
                derived[label] = count
        if not sizes:
            return Tally(sample, ancestral, derived)
        size, total = max(sizes) * self._ploidy, sum(derived.values())
        if self.is_markers and len(self._loci) > 1:
            return self._at_several_loci(sample, derived, sizes, missing)
        if self._options.unequal_tested and self.is_markers and (len(sizes) > 1 or total > size):
            return Tally(sample, max(size - total, 0), derived, self._own_tested(sample, derived, 0))
        if len(sizes) > 1:
            self._unequal(sample)
            return None
        counts_copies = self._genotypes and not self._options.ploidy and ancestral + total == max(sizes)
        has_ancestral = bool(self._genotypes) or any(self._roles[label] == Role.ANCESTRAL for label in found)
        if counts_copies or (
            size in (ancestral + total, ancestral + total + missing) and (has_ancestral or not self.is_markers)
        ):
            return Tally(sample, ancestral, derived)
        return self._with_remainder(sample, size, ancestral if has_ancestral else None, derived, missing)

    def _at_several_loci(self, sample: Sample, derived: dict[str, int], sizes: set[int], missing: int) -> Tally | None:
        """Count a sample whose markers lie at several loci, so that one copy may carry more than one."""
        loci, options = self._options.loci, self._options
        copies = Counter[str]()
        for label, count in derived.items():
            copies.update(self._alleles(label, count))
        size, most = max(sizes) * self._ploidy - missing, most_at_a_locus(copies, loci)
        if len(sizes) > 1 and not options.unequal_tested:
            self._unequal(sample)
        elif (unlisted := self._loci - {loci[allele] for allele in copies}) and not options.unequal_tested:
            what = (
                f"its site has no result at the locus {listed(sorted(unlisted))}. Keep one locus's markers, with where"
            )
            self._faults["of sites that lack a locus"].append((sample, what))
        elif most > size and not options.unequal_tested:
            what = f"its site has {most:,} derived copies at one locus, but only {size:,} were tested"
            self._faults["whose counts add up to more than were tested"].append((sample, what))
        else:
            if len(derived) < self._derived_labels and not options.unequal_tested:
                self._noted[_UNLISTED].append(sample)
            tested = self._own_tested(sample, derived, missing) | {PRESENT: max(size, most)}
            return Tally(sample, max(size - most, 0), {PRESENT: most}, tested)
        return None

    def _whole_numbers(self, sample: Sample, size: int) -> dict[str, int]:
        """Round the counts that frequencies give. Those that add up to 1 are rounded by largest remainder."""
        unit = self._ploidy if self._are_shares and not self._genotypes else 1
        exact = {label: count * unit for label, count in sample.found.items() if self._roles[label] != Role.IGNORED}
        rounded = {label: round(count) for label, count in exact.items()}
        total, size = sum(exact.values()), size * unit
        is_one_locus = len(self._loci) < 2 or not self.is_markers
        if self._are_shares and is_one_locus and total and abs(total - size) <= size * max(0.011, 0.005 * len(exact)):
            is_complete = any(self._roles[label] in (Role.ANCESTRAL, Role.GENOTYPE) for label in exact)
            if sum(rounded.values()) > size or (is_complete and sum(rounded.values()) < size):
                rounded = {label: int(count * size / total) for label, count in exact.items()}
                by_remainder = sorted(exact, key=lambda label: rounded[label] - exact[label] * size / total)
                for label in by_remainder[: size - sum(rounded.values())]:
                    rounded[label] += 1
        return rounded

    def _own_tested(self, sample: Sample, derived: dict[str, int], missing: int) -> dict[str, int]:
        return {label: int(sample.tested[label]) * self._ploidy - missing for label in derived}

    def _unequal(self, sample: Sample) -> None:
        table, roles = self._rows.table, self._layout.roles
        (first, own), (second, other) = (pick(sample.tested.items(), key=lambda item: item[1]) for pick in (min, max))
        self._faults["of sites whose labels differ in the number tested"].append(
            (
                sample,
                f"{table.title(roles['tested'])}: its site has {own:,.0f} for '{first}' but {other:,.0f} for "
                f"'{second}'. Keep one, with where = {{ {toml(str(key_of(table, roles['type'])))} = {toml(first)} }}"
                + f", or give ignore = {toml([key_of(table, roles['tested'])])}"
                * (not self.is_markers),
            )
        )

    def _with_remainder(
        self, sample: Sample, size: int, ancestral: int | None, derived: dict[str, int], missing: int
    ) -> Tally | None:
        """Settle a sample whose labels do not add up to its size. `ancestral` is None if it lists no such label."""
        total, remainder = sum(derived.values()), self._options.remainder
        rest = size - total - missing - (ancestral or 0)
        may_infer = self.is_markers or (self._options.ancestral != [] and not self._layout.is_wide)
        is_mixed = self._layout.amount == "present" and rest < 0 and not self._is_doubled
        if total + missing <= size and not (self._genotypes and rest < 0):
            if ancestral is None and may_infer and remainder in (None, "ancestral"):
                if not self.is_markers:
                    self._noted["no label is ancestral, so the rest of those tested were taken as ancestral"].append(
                        sample
                    )
                    return Tally(sample, rest, derived)
                if len(derived) < self._derived_labels and not self._options.unequal_tested:
                    self._noted[_UNLISTED].append(sample)
                return Tally(sample, rest, derived, self._own_tested(sample, derived, missing))
            if is_mixed or (remainder == "ancestral" and rest < 0):
                rule = "the labels add up to more than were tested. A mixed infection counts once, as derived"
                self._noted[rule].append(sample)
                return Tally(sample, size - total - missing, derived)
            if remainder and rest >= 0:
                self._noted[f"the tested copies that no label accounts for were taken as {remainder}"].append(sample)
                self._left_out[REMAINDER] += rest * (remainder == "missing")
                derived |= {REMAINDER: rest} if remainder == "unassigned" else {}
                return Tally(sample, (ancestral or 0) + rest * (remainder == "ancestral"), derived)
        table, column = self._rows.table, self._layout.roles["tested"]
        if self._is_doubled:
            mend = "If it counts diploid individuals, give ploidy = 2"
        elif rest > 0:
            mend = 'Say what the rest are, with remainder = "ancestral", "unassigned" or "missing"'
        elif total > size and self.is_markers:
            mend = "The derived ones alone are too many. If they are in different genes, keep one with where"
        elif total > size or self._genotypes:
            mend = f"If it is not the sample's size, give ignore = {toml([key_of(table, column)])}"
        else:
            mend = 'To count mixed infections once, as derived, give remainder = "ancestral"'
        stated = f"{table.title(column)} is {size // self._ploidy:,}" + f", or {size:,} copies" * (self._ploidy > 1)
        self._faults[f"whose counts add up to {'less' if rest > 0 else 'more'} than were tested"].append(
            (sample, f"{stated}, but the counts add up to {size - rest:,}. {mend}")
        )
        return None
