"""A scenario's settings, each built once where memory allows."""

import contextlib
import pickle

from abm.support.errors import InputError, log
from abm.support.notices import collect_warnings
from scenarios.reading import spatial_sources, survey
from scenarios.reading.building import Built
from scenarios.reading.identity import first_changed
from scenarios.reading.scenario import Scenario, Setting

_KEPT_BYTES = 64_000_000  # as they are built; what is later worked out about a landscape takes a few times more
_MOST_DESCRIBED = 4


def reading_notices() -> contextlib.AbstractContextManager[list[str]]:
    """Collect the warnings that reading a scenario gives, for its report.

    Files that this process has read before are read again, since a file warns only as it is read.
    """
    spatial_sources.forget()
    survey.forget()
    return collect_warnings()


class Builds:
    """The landscape and parameters of each setting, all built and checked before anything is written.

    It keeps as many as fit in 64 MB, and the latest. The others are built again when asked for.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._kept: dict[Setting, Built] = {}
        self._files = {setting: setting.file_hashes() for setting in scenario.settings}
        self.named_demes = False  # whether any landscape's ids are text
        self.most_loci = 0  # of the named alleles in any setting
        descriptions, room = dict[str, None](), _KEPT_BYTES
        for setting in scenario.settings:
            built = setting.build()
            self._latest = setting, built
            self.named_demes |= built.landscape.ids.dtype.kind not in "iu"
            if (genome := built.parameters.genome) is not None:
                self.most_loci = max(self.most_loci, len(genome.loci))
            descriptions[built.describe()] = None
            if built.design is not None:
                descriptions[built.design.describe()] = None
            if room > 0 and (room := room - _size(built)) > 0:
                self._kept[setting] = built
        for description in list(descriptions)[:_MOST_DESCRIBED]:
            log.info("%s", description)

    def __getitem__(self, setting: Setting) -> Built:
        if changed := first_changed(self._files[setting], setting.file_hashes()):
            raise InputError(f"{changed} has changed while the study ran. Put it back to continue.")
        if setting in self._kept:
            return self._kept[setting]
        if self._latest[0] is not setting:
            self._latest = setting, setting.build(check=False)
        return self._latest[1]


def _size(built: Built) -> int:
    """Return the bytes of memory that a built setting takes, without copying its arrays."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(built, protocol=5, buffer_callback=arrays.append)
    return len(rest) + sum(array.raw().nbytes for array in arrays)
