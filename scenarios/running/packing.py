"""What many tasks share, such as a landscape, packed once so that a worker needs none of the user's files.

The maps of a series could be most of a study's memory. So they are set aside on disk, a value for each deme, and read
one at a time. A worker on another machine says which it lacks, and is sent copies.
"""

import functools
import io
import os
import pickle
import secrets
import shutil
import weakref
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from abm.parameters.calendar import Series

Content = TypeVar("Content")

_copies: dict[Path, Path] = {}  # on another machine, where each map that was sent is kept


class MapsMissing(Exception):
    """A worker cannot reach some of the maps that are this error's arguments."""


@dataclass(frozen=True)
class Packed(Generic[Content]):
    """A pickled object for workers. `maps` are the files of its series of maps, which are deleted with it."""

    pickled: bytes = field(repr=False)
    maps: tuple[Path, ...] = field(repr=False)

    def open(self) -> Content:
        """Unpickle the object. Consecutive tasks share one copy, and so whatever it has cached."""
        if lacking(self.maps):
            raise MapsMissing(*self.maps)
        return _unpickled(self.pickled)  # type: ignore[return-value]


@functools.lru_cache(maxsize=1)
def _unpickled(pickled: bytes) -> object:
    return pickle.loads(pickled)  # made by the process that started this one, and never stored


def pack(content: Content, scratch: Path) -> Packed[Content]:
    """Pickle an object for workers, storing the maps of any `Series` in it as files in the `scratch` folder."""
    pickled, folder = io.BytesIO(), scratch / secrets.token_hex(8)
    packer = _Packer(pickled, folder)
    packer.dump(content)
    packed: Packed[Content] = Packed(pickled.getvalue(), tuple(packer.maps))
    if packer.maps:
        weakref.finalize(packed, shutil.rmtree, folder, ignore_errors=True)
    return packed


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, folder: Path) -> None:
        super().__init__(file)
        self._folder = folder
        self.maps: list[Path] = []

    def reducer_override(self, held: Any) -> Any:
        if not isinstance(held, Series):
            return NotImplemented
        return Series, (held.years, _MapsOnDisk(list(map(self._store, held.maps))), held.before)

    def _store(self, values: Any) -> Path:
        self._folder.mkdir(parents=True, exist_ok=True)
        self.maps.append(path := self._folder / f"{len(self.maps)}.npy")
        np.save(path, values)
        return path


@dataclass(frozen=True)
class _MapsOnDisk(Sequence[Any]):
    paths: list[Path]

    def __len__(self) -> int:
        return len(self.paths)

    def __getitem__(self, index: Any) -> Any:
        return np.load(_copies.get(self.paths[index], self.paths[index]))


def lacking(maps: Sequence[Path]) -> list[Path]:
    """Return the maps that this process cannot reach."""
    return [path for path in maps if not os.access(_copies.get(path, path), os.R_OK)]


def keep_copy(path: Path, content: bytes, dask_worker: Any) -> str | None:
    """On a Dask worker, keep a map that it lacked. Return what went wrong, if anything."""
    copy = Path(dask_worker.local_directory) / f"manywaves-{path.parent.name}-{path.name}"
    try:
        copy.write_bytes(content)
    except OSError as error:
        return str(error)
    _copies[path] = copy
    return None


def drop_copies(paths: list[Path]) -> None:
    """On a Dask worker, remove the copies of maps that no task needs any more."""
    for path in paths:
        if copy := _copies.pop(path, None):
            copy.unlink(missing_ok=True)
