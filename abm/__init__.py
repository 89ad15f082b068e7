"""The simulator: landscapes, kernels, parameters and the two models."""

from typing import TYPE_CHECKING

from abm.support.lazy import exports

if TYPE_CHECKING:
    from abm.census import Census
    from abm.demes.model import DemeModel
    from abm.genetics.effects import Effects
    from abm.individuals.agents import Individual
    from abm.individuals.model import IndividualModel
    from abm.landscape.base import Landscape
    from abm.landscape.lattice import grid
    from abm.landscape.layers import raster_layer
    from abm.landscape.networks import network
    from abm.landscape.rasters import raster
    from abm.parameters.alleles import Allele, Genotype
    from abm.parameters.calendar import Calendar, Series
    from abm.parameters.kernels import Cauchy, Gaussian, Island, Kernel, Laplace, Nearest, PowerLaw, Stable, Stretched
    from abm.parameters.parameters import Parameters
    from abm.parameters.timeline import Epoch, Introduction, Sample
    from abm.record import Record
    from abm.support.errors import InputError

__all__ = [
    "Allele",
    "Calendar",
    "Cauchy",
    "Census",
    "DemeModel",
    "Effects",
    "Epoch",
    "Gaussian",
    "Genotype",
    "Individual",
    "IndividualModel",
    "InputError",
    "Introduction",
    "Island",
    "Kernel",
    "Landscape",
    "Laplace",
    "Nearest",
    "Parameters",
    "PowerLaw",
    "Record",
    "Sample",
    "Series",
    "Stable",
    "Stretched",
    "grid",
    "network",
    "raster",
    "raster_layer",
]

__getattr__, __dir__ = exports(
    __name__,
    {
        "demes.model": ["DemeModel"],
        "genetics.effects": ["Effects"],
        "support.errors": ["InputError"],
        "individuals.agents": ["Individual"],
        "individuals.model": ["IndividualModel"],
        "parameters.kernels": [
            "Cauchy",
            "Gaussian",
            "Island",
            "Kernel",
            "Laplace",
            "Nearest",
            "PowerLaw",
            "Stable",
            "Stretched",
        ],
        "landscape.base": ["Landscape"],
        "landscape.lattice": ["grid"],
        "landscape.layers": ["raster_layer"],
        "landscape.networks": ["network"],
        "landscape.rasters": ["raster"],
        "parameters.parameters": ["Parameters"],
        "parameters.timeline": ["Epoch", "Introduction", "Sample"],
        "parameters.alleles": ["Allele", "Genotype"],
        "parameters.calendar": ["Calendar", "Series"],
        "census": ["Census"],
        "record": ["Record"],
    },
)
