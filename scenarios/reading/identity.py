"""What makes two runs the same: the keys that bear on them, and the content of every file that is read."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from abm.files.text import about
from scenarios.reading import documents
from scenarios.reading.documents import FileReference
from scenarios.reading.spatial_files import files_read

_NO_BEARING_ON_RUNS = ("replicates", "description", "calibration_waves", "genealogy", "sample", "sweep", "track")
_AS_IF_ABSENT = {"life_cycle": "culling", "match_speed": False}


def file_hash(path: str) -> str:
    """Return a file's SHA-256."""
    with about(path) as file:
        status = file.stat()
        return _hash(file, status.st_mtime_ns, status.st_ctime_ns, status.st_size)


@functools.lru_cache(maxsize=1024)
def _hash(path: Path, *stamp: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def content_hash(reference: FileReference) -> str:
    """Return one hash of the content of a file and its sidecars, or of all a series' files, whatever their names."""
    hashes = [file_hash(path) for path in files_read(*reference)]
    return hashes[0] if len(hashes) == 1 else digest(hashes)


def first_changed(then: dict[str, str], now: dict[str, str]) -> str | None:
    """Return a file that differs between two tables of hashes, or that is in only one."""
    return next((path for path in then | now if then.get(path) != now.get(path)), None)


def identity_of(
    data: dict[str, Any], swept: Iterable[str] = (), known_by: Callable[[FileReference], str] = content_hash
) -> dict[str, Any]:
    """Return the keys of a setting that bear on its runs, with a hash for each file and a mark for each swept key."""
    data = documents.map_files(data, known_by)
    for key in swept:
        data = documents.with_key(data, key, "swept")
    kept = {key: value for key, value in data.items() if key not in _NO_BEARING_ON_RUNS}
    kept = {key: value for key, value in kept.items() if (key, value) not in _AS_IF_ABSENT.items()}
    if isinstance(alleles := data.get("allele"), dict):  # a hash sorts keys, but loci and rules act in their order
        kept["order_of_names"] = [*alleles, *data.get("genotype", ())]
    events = _sampling_events(data.get("sample"))
    return normal({"engine": "demes"} | kept | ({"sample": events} if events else {}))


def _sampling_events(samples: Any) -> list[dict[str, Any]]:
    """Return the dated samples' places and dates, which decide what a run stores. Their sizes and names do not."""
    tables = [sample for sample in samples if isinstance(sample, dict)] if isinstance(samples, list) else []
    dated = [sample for sample in tables if "year" in sample or "generation" in sample]
    events = [{key: value for key, value in sample.items() if key not in ("n", "name")} for sample in dated]
    return [event for _, event in sorted({digest(event): event for event in events}.items())]


def normal(value: Any) -> Any:
    """Convert whole floats to integers throughout nested data, so that 1e3 and 1000 hash alike."""
    if isinstance(value, dict):
        return {key: normal(item) for key, item in value.items()}
    if isinstance(value, list):
        return [normal(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def digest(value: Any) -> str:
    """Return the SHA-256 of nested data, which is the same on every machine."""
    return hashlib.sha256(json.dumps(normal(value), sort_keys=True, default=str).encode()).hexdigest()
