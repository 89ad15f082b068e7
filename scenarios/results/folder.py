"""A study's folder. Only the process that holds its lock writes to it, and every file appears whole or not at all."""

import contextlib
import json
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from abm.support.arrays import Array
from abm.support.errors import InputError
from scenarios.reading.identity import digest

FORMAT_VERSION = 3
_TABLES = ("summary.csv", "types.csv", "samples.csv", "demes.parquet", "history.parquet")
_RESERVED = ("run.json", *_TABLES, "comparison.csv", "report.html", "sweep.gif", "figures", "runs")
_RUN_FILE = re.compile(r"[0-9a-f]{16}-\d+(\.checkpoint)?\.npz")
_GENEALOGY_FILE = re.compile(r"[0-9a-f]{16}-\d+\.(trees|vcf)")
_PARTIAL = ".manywaves-partial"
_OF_STORED_RUNS = ("program", "kind", "identity", "seed", "overwriting", "former_names", "genealogies")  # in run.json


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` once it is written and on the disk."""
    path.parent.mkdir(exist_ok=True)
    partial = path.with_name(path.name + _PARTIAL)
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    """Write a file atomically, so that it appears whole or not at all."""
    with replacing(path) as partial:
        partial.write_bytes(content)


def run_path(folder: Path, name: str, replicate: int, finished: bool = True) -> Path:
    """Return where a run, or its checkpoint, is kept. `name` is its setting's, from the manifest."""
    return folder / "runs" / f"{name}-{replicate}{'' if finished else '.checkpoint'}.npz"


def genealogy_path(folder: Path, name: str, replicate: int) -> Path:
    """Return where a run's tree sequence is kept. Any VCF lies beside it."""
    return folder / "genealogies" / f"{name}-{replicate}.trees"


def model_path(folder: Path, name: str) -> Path:
    """Return the folder of one alternative's own fit, within that of a fit of rival models."""
    return folder / "alternatives" / name


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """Return a folder's `run.json`, or None if it has none of ours."""
    try:
        manifest = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    if not (isinstance(manifest, dict) and manifest.get("program") == "manywaves"):
        return None
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{folder} has format {manifest['format_version']}, from a newer manywaves. Upgrade to open it."
        )
    return {"kind": "study"} | manifest  # format 1 knew no other kind


def write_state(path: Path, state: Mapping[str, Array]) -> None:
    """Store named arrays, as `numpy.savez_compressed` does but several times faster."""
    with replacing(path) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for key, values in state.items():
            with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, values, allow_pickle=False)


def read_state(path: Path) -> dict[str, Array]:
    """Read a finished run or a checkpoint."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return dict(arrays)
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path} is damaged. Delete it and run again, without --overwrite, to make it anew.") from None


class Folder:
    """A locked result folder. Use it in a `with` block."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.scratch = path / ".manywaves-scratch"  # emptied whenever the folder is taken or let go
        self._lock = FileLock(path / ".manywaves-lock", blocking=False)

    def __enter__(self) -> "Folder":
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise InputError(
                f"another process is writing to {self.path}. Wait for it, or choose another folder."
            ) from None
        except OSError as error:
            raise InputError(f"results cannot be written to {self.path} ({error.strerror}).") from None
        try:
            self.manifest = read_manifest(self.path) or {}
            self.check_free(() if self.manifest else _RESERVED)
        except InputError:
            self._lock.release()
            raise
        for pattern in ("", "runs/", "figures/", "genealogies/"):
            for partial in self.path.glob(f"{pattern}*{_PARTIAL}"):
                partial.unlink()
        shutil.rmtree(self.scratch, ignore_errors=True)
        return self

    def __exit__(self, *exception: Any) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)
        self._lock.release()

    def holds_results(self) -> bool:
        """Say whether the folder holds any stored run or table."""
        return bool(self.run_files() or self._model_folders()) or any(
            (self.path / name).exists() for name in (*_TABLES, *self._listed("tables"))
        )

    def check_free(self, names: Iterable[str]) -> None:
        """Refuse to go on if the folder has a file with one of these names that manywaves did not write."""
        for name in names:
            if name not in self._listed("tables") and (self.path / name).exists():
                raise InputError(f"{self.path} holds a {name} that manywaves did not write. Choose another folder.")

    def check_not_ours(self, inputs: Iterable[str]) -> None:
        """Refuse input files that lie among the results, where they would be replaced."""
        outputs = {(self.path / name).resolve() for name in self._outputs()}
        for path in inputs:
            if Path(path).resolve() in outputs:
                raise InputError(f"{path} is an input, but also one of this folder's results. Choose another folder.")

    def run_files(self) -> list[Path]:
        """Return the stored runs and checkpoints, or a fit's batches of simulations."""
        return [path for path in self.path.glob("runs/*") if _RUN_FILE.fullmatch(path.name)]

    def _model_folders(self) -> list[Path]:
        """Return the folders of the rival models' own fits, if this folder is of a choice among them."""
        if self.manifest.get("kind") != "fit" or "alternative" not in self.manifest.get("identity", ()):
            return []
        return [path for path in model_path(self.path, "").glob("*") if read_manifest(path)]

    def genealogy_files(self) -> list[Path]:
        """Return the tree sequences and VCFs that manywaves wrote here."""
        return [path for path in self.path.glob("genealogies/*") if _GENEALOGY_FILE.fullmatch(path.name)]

    def save_state(self, name: str, replicate: int, state: dict[str, Any]) -> None:
        """Store a checkpoint or, if the run has stopped, the finished run in its place."""
        finished = bool(str(state["stopped"]))
        write_state(run_path(self.path, name, replicate, finished), state)
        if finished:
            run_path(self.path, name, replicate, finished=False).unlink(missing_ok=True)

    def update_manifest(self, **changes: Any) -> None:
        """Change entries of `run.json`."""
        self.manifest = {"program": "manywaves"} | self.manifest | {"format_version": FORMAT_VERSION} | changes
        write_whole(self.path / "run.json", f"{json.dumps(self.manifest, indent=1, ensure_ascii=False)}\n".encode())

    def begin(self, inputs: dict[str, Any], **entries: Any) -> None:
        """Record in `run.json` the `inputs` that the tables and the report are to be made from, and other entries.

        Outputs made from other inputs, or from unfinished work, are removed first. So whenever a command is stopped,
        each output is either of the inputs in `run.json` or absent. The stored runs stay.
        """
        is_same = digest(inputs) == digest({key: self.manifest.get(key) for key in inputs})
        if not (is_same and self.manifest.get("complete")):
            self.remove([self.path / name for name in self._outputs()])
            self.manifest = {key: self.manifest[key] for key in _OF_STORED_RUNS if key in self.manifest}
        self.update_manifest(**{"complete": self.manifest.get("complete", False)} | inputs | entries)

    def save_analysis(self, files: dict[str, bytes]) -> None:
        """Write the comparison, report and figures, given their contents by path."""
        kept = self._listed("analysis_files")
        if "report.html" in files:  # which comes with all its figures, perhaps in another format
            self.remove([self.path / name for name in kept if name.startswith("figures/")])
            kept = [name for name in kept if not name.startswith("figures/")]
        self.update_manifest(analysis_files=sorted({*files, *kept}))
        for name, content in files.items():
            write_whole(self.path / name, content)

    def clear(self) -> None:
        """Remove what manywaves wrote, and nothing else. `run.json` goes last, since it marks the rest as ours."""
        self.remove([*self.genealogy_files(), *(self.path / name for name in self._outputs()), *self.run_files()])
        for path in self._model_folders():
            with Folder(path) as model:
                model.clear()
            model.remove([path / "run.json", Path(model._lock.lock_file)])
            with contextlib.suppress(OSError):  # a user's own files stay
                path.rmdir()
                path.parent.rmdir()
        self.manifest = {}
        self.update_manifest()

    def _outputs(self) -> list[str]:
        return [*_TABLES, *self._listed("tables"), *self._listed("analysis_files")]

    def _listed(self, entry: str) -> list[str]:
        """Return the files that an entry of the manifest names. None may lie outside the folder."""
        return [name for name in self.manifest.get(entry, []) if re.fullmatch(r"(figures/)?\w[\w.-]*", name)]

    def remove(self, paths: list[Path]) -> None:
        """Remove these files, and any of our folders that is then empty."""
        for path in paths:
            path.unlink(missing_ok=True)
        for name in ("runs", "figures", "genealogies"):
            with contextlib.suppress(OSError):
                (self.path / name).rmdir()
