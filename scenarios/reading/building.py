"""Builds the landscape and the parameters from a scenario's checked keys."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from abm.files.text import naming
from abm.genealogy.chromosome import Chromosome, check_traceable, chromosome_of
from abm.genetics.effects import Effects
from abm.landscape.base import Landscape
from abm.landscape.graphs.ids import node_id
from abm.parameters import kernels
from abm.parameters.alleles import Allele, Genotype
from abm.parameters.calendar import Calendar
from abm.parameters.epoch_rates import rate_schedule
from abm.parameters.founders import founders
from abm.parameters.parameters import Parameters
from abm.parameters.timeline import Epoch, Introduction, Sample
from abm.support import limits
from abm.support.errors import InputError, counted
from analysis.surveys.design import SamplingDesign
from scenarios.reading import schema
from scenarios.reading.spatial import landscape_of, rates_of
from scenarios.reading.survey import check_survey, design_of, loci_of, with_survey
from scenarios.reading.values import Keys

KERNELS: dict[str, type[kernels.Kernel]] = {
    "nearest": kernels.Nearest,
    "gaussian": kernels.Gaussian,
    "laplace": kernels.Laplace,
    "stretched": kernels.Stretched,
    "stable": kernels.Stable,
    "cauchy": kernels.Cauchy,
    "power_law": kernels.PowerLaw,
    "island": kernels.Island,
}


@dataclass(frozen=True, eq=False, repr=False)
class Built:
    """A setting that is ready to run.

    `samples` holds the name, deme position and size of each field sample. If there is a survey, its sites are the
    last of those, and `design` has the rest of it. `chromosome` is what a genealogy covers, if one is asked for.
    """

    landscape: Landscape
    parameters: Parameters
    samples: tuple[tuple[str, int, int], ...]
    design: SamplingDesign | None = None
    chromosome: Chromosome | None = None

    def __repr__(self) -> str:
        return f"<Built: {counted(len(self.landscape), 'deme')} and {counted(len(self.samples), 'sample')}>"

    @property
    def fieldwork(self) -> SamplingDesign | None:
        """Another name for `design`."""
        return self.design

    def describe(self) -> str:
        """Summarize the landscape in words, warning of separate pieces if migration is between neighbours."""
        return self.landscape.describe(pieces=isinstance(self.parameters.kernel, kernels.Nearest))


def build(keys: schema.ScenarioKeys) -> Built:
    """Read a setting's files, and return its landscape and parameters, with each sample placed in a deme."""
    landscape = landscape_of(keys.landscape)
    demes = [_deme(place, landscape, f"sample.{number}") for number, place in enumerate(keys.sample)]
    samples = [
        Sample(landscape.ids[deme].item(), place.n, place.name or str(number), place.generation, place.year)
        for number, (place, deme) in enumerate(zip(keys.sample, demes, strict=True))
    ]
    parameters = replace(parameters_of(keys, landscape), sample=samples)
    design = design_of(keys.survey, landscape, keys.calendar is not None, loci_of(keys.allele)) if keys.survey else None
    if design is not None:
        parameters, demes = with_survey(parameters, design), [*demes, *design.placing.demes.tolist()]
    placed = tuple((str(sample.name), deme, sample.n) for sample, deme in zip(parameters.sample, demes, strict=True))
    if keys.genealogy:
        check_traceable(parameters)
    if keys.genealogy and keys.genealogy.neutral_mutation is not None:
        advice = "Leave out the genealogy's neutral_mutation, and add variants to its trees yourself."
        limits.check(len(parameters.alleles), limits.VCF_ALLELES, "named alleles in a VCF", advice)
    chromosome = chromosome_of(**keys.genealogy.given()) if keys.genealogy else None
    return Built(landscape, parameters, placed, design, chromosome)


def parameters_of(keys: schema.ScenarioKeys, landscape: Landscape) -> Parameters:
    """Return a setting's parameters on a landscape, without its samples."""
    options = keys.kernel.given()
    return Parameters(
        **rates_of(keys, landscape),
        **_named(keys, landscape),
        recombination=keys.recombination,
        life_cycle=keys.life_cycle,
        match_speed=keys.match_speed,
        kernel=KERNELS[options.pop("name")](**options),
        effects=_effects(keys.effects) if keys.effects else None,
        calendar=Calendar(**keys.calendar.given()) if keys.calendar else None,
        epochs=[_epoch(epoch, landscape) for epoch in keys.epoch],
        introduce=[_introduction(place, landscape, number) for number, place in enumerate(keys.introduce)],
        until=keys.until,
        generations=keys.generations,
        run_on=keys.run_on,
    )


def check(built: Built) -> None:
    """Check every deme, epoch and date, so that no run has to begin to find a mistake."""
    if built.design is not None:
        check_survey(built.landscape, built.parameters, built.design)
    schedule = rate_schedule(built.landscape, built.parameters)
    founders(built.landscape, built.parameters, schedule[0])


def _epoch(keys: schema.EpochKeys, landscape: Landscape) -> Epoch:
    dates = keys.model_dump(include={"start", "end", "start_year", "end_year", "every", "every_years"})
    return Epoch(**dates, **rates_of(keys, landscape), **_named(keys, landscape))


def _named(keys: schema.ScenarioKeys | schema.EpochKeys, landscape: Landscape) -> dict[str, Any]:
    """Return the `alleles` and `genotypes` of a scenario or an epoch."""

    def built(key: str, tables: Mapping[str, Keys], kind: type) -> dict[str, Any]:
        found = {}
        for name, table in tables.items():
            given = table.given()
            fixed = (
                {"locus": str(given["locus"])} if "locus" in given else {"has": given["has"]} if "has" in given else {}
            )
            with naming(f"{key}.{name}"):
                found[name] = kind(**fixed, **rates_of(table, landscape))
        return found

    return {"alleles": built("allele", keys.allele, Allele), "genotypes": built("genotype", keys.genotype, Genotype)}


def _introduction(keys: schema.IntroduceKeys, landscape: Landscape, number: int) -> Introduction:
    deme = landscape.ids[_deme(keys, landscape, f"introduce.{number}")].item()
    return Introduction(deme, keys.copies, keys.effect, keys.generation, keys.year, tuple(keys.alleles))


def _effects(keys: schema.EffectKeys) -> Effects:
    given = keys.given()
    if "values" in given and given.keys() <= {"values", "weights"}:
        return Effects.choice(**given)
    from scipy import stats

    needed = {"exponential": {"mean"}, "gamma": {"mean", "shape"}, "uniform": set()}
    name = given.pop("distribution", None)
    if name is None or given.keys() != {"largest", *needed[name]}:
        raise InputError(
            "[effects] needs values, or a distribution with its largest value: exponential with mean, gamma with mean "
            "and shape, or uniform."
        )
    shape = given.get("shape", 1)
    law = stats.uniform(0, given["largest"]) if name == "uniform" else stats.gamma(shape, scale=given["mean"] / shape)
    return Effects.distribution(law, given["largest"])


def _deme(place: schema.Place, landscape: Landscape, key: str) -> int:
    if (place.deme is None) == (place.at is None):
        raise InputError(f"{key} needs either deme or at = [x, y], and not both.")
    with naming(key):
        return landscape.index(node_id(place.deme)) if place.at is None else landscape.index_at(place.at)
