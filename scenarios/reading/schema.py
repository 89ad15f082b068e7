"""The keys of a scenario file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from scenarios.reading.spatial_keys import LandscapeKeys, varying
from scenarios.reading.survey_keys import SurveyKeys
from scenarios.reading.track_keys import TrackKeys
from scenarios.reading.values import (
    Count,
    Generation,
    Keys,
    Label,
    Natural,
    Number,
    Positive,
    Recombination,
    Until,
    numbers,
)


class Rates(Keys):
    """The keys of the rates that may vary by deme and by epoch."""

    birth: Annotated[Any, varying("birth")] = None
    selection: Annotated[Any, varying("selection")] = None
    homozygote_selection: Annotated[Any, varying("homozygote_selection")] = None
    mutation: Annotated[Any, varying("mutation")] = None
    migration: Annotated[Any, varying("migration")] = None
    dispersal_km: Annotated[Any, varying("dispersal_km")] = None
    permeability: Annotated[Any, varying("permeability")] = None
    resistance: Annotated[Any, varying("resistance")] = None


class AlleleRateKeys(Keys):
    """The rates of a named allele, which an epoch may change."""

    selection: Annotated[Any, varying("selection")] = None
    homozygote_selection: Annotated[Any, varying("homozygote_selection")] = None
    mutation: Annotated[Any, varying("mutation")] = None


class AlleleKeys(AlleleRateKeys):
    """The keys of an [allele.NAME] table."""

    locus: Label | None = None


class GenotypeRateKeys(Keys):
    """The rate of a genotype rule, which an epoch may change."""

    selection: Annotated[Any, varying("selection")]


class GenotypeKeys(GenotypeRateKeys):
    """The keys of a [genotype.NAME] table."""

    has: dict[str, Count]


class EpochKeys(Rates):
    """The keys of an [[epoch]] table."""

    start: Generation = 1
    end: Generation | None = None
    start_year: Number | None = None
    end_year: Number | None = None
    size_factor: Annotated[Any, varying("size_factor")] = None
    every: Count | None = None
    every_years: Positive | None = None
    allele: dict[str, AlleleRateKeys] = Field(default_factory=dict)
    genotype: dict[str, GenotypeRateKeys] = Field(default_factory=dict)


class CalendarKeys(Keys):
    """The keys of the [calendar] table."""

    start: Number
    generations_per_year: Positive | None = None
    years_per_generation: Positive | None = None
    end: Number | None = None


class KernelKeys(Keys):
    """The keys of the [kernel] table."""

    name: Literal["nearest", "gaussian", "laplace", "stretched", "stable", "cauchy", "power_law", "island"] = "nearest"
    scale: Positive | None = None
    scale_km: Positive | None = None
    alpha: Positive | None = None
    exponent: Number | None = None
    cutoff: Count | None = None


class EffectKeys(Keys):
    """The keys of the [effects] table."""

    values: list[Number] | None = None
    weights: list[Positive] | None = None
    distribution: Literal["exponential", "gamma", "uniform"] | None = None
    mean: Positive | None = None
    shape: Positive | None = None
    largest: Positive | None = None


class Place(Keys):
    """A deme, by its id or its coordinates, and perhaps a date."""

    deme: Label | None = None
    at: Annotated[list[float], numbers((2,), "[x, y]")] | None = None
    generation: Generation | None = None
    year: Number | None = None


class IntroduceKeys(Place):
    """The keys of an [[introduce]] table."""

    copies: Count = 1
    effect: Number = 1.0
    alleles: list[str] = Field(default_factory=list)


class SampleKeys(Place):
    """The keys of a [[sample]] table."""

    n: Count
    name: str | None = None


class GenealogyKeys(Keys):
    """The keys of the [genealogy] table."""

    length: Count
    recombination: Number
    site: Natural | None = None
    ancestral_size: Positive | None = None
    neutral_mutation: Number | None = None


class ScenarioKeys(Rates):
    """One setting of a scenario file, without its [sweep] and [priors]."""

    description: str | None = None
    life_cycle: Literal["culling", "wright-fisher", "replacement"] = "culling"
    match_speed: bool = False
    allele: dict[str, AlleleKeys] = Field(default_factory=dict)
    genotype: dict[str, GenotypeKeys] = Field(default_factory=dict)
    recombination: Recombination = None
    seed: Natural | None = None
    replicates: Count = 1
    engine: Literal["demes", "agents"] = "demes"
    until: Until = None
    generations: Count = 100_000
    run_on: Natural = 0
    history: Natural | None = None
    record_every: Count | None = None
    calibration_waves: Natural | None = None
    landscape: LandscapeKeys
    calendar: CalendarKeys | None = None
    kernel: KernelKeys = KernelKeys()
    effects: EffectKeys | None = None
    epoch: list[EpochKeys] = Field(default_factory=list)
    introduce: list[IntroduceKeys] = Field(default_factory=list)
    sample: list[SampleKeys] = Field(default_factory=list)
    survey: SurveyKeys | None = None
    genealogy: GenealogyKeys | None = None
    track: TrackKeys = TrackKeys()

    @property
    def ends_at_a_date(self) -> bool:
        """Whether a survey's last date or `calendar.end` ends the run, in place of `generations`."""
        return self.survey is not None or (self.calendar is not None and self.calendar.end is not None)
