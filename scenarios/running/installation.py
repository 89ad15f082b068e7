"""Which manywaves this is: where it lies, its versions, and a hash of its code."""

import functools
import hashlib
import importlib.metadata
import platform
import sys
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("abm", "analysis", "scenarios")
_RECORDED = ("manywaves", "mesa", "numba", "numpy", "scipy", "pandas", "rasterio")


def versions() -> dict[str, str]:
    """Return the versions that `run.json` records."""
    return {"python": platform.python_version()} | {name: importlib.metadata.version(name) for name in _RECORDED}


@functools.cache
def fingerprint() -> str:
    """Return a hash of the source code. The version number would not do, since many commits share one."""
    sources = sorted(path.relative_to(ROOT).as_posix() for name in PACKAGES for path in (ROOT / name).rglob("*.py"))
    code = hashlib.sha256()
    for source in sources:
        if "/." not in source:  # an editor's own copies
            code.update(source.encode() + (ROOT / source).read_bytes().replace(b"\r\n", b"\n"))
    return code.hexdigest()[:16]


def package_importer() -> Callable[[str], None]:
    """Return a function with which a worker imports our packages from a folder, ahead of any user's `analysis.py`.

    An inner function is pickled whole, so the worker imports nothing to find it.
    """

    def import_packages(folder: str) -> None:
        sys.path.insert(0, folder)
        try:
            for package in map(importlib.import_module, PACKAGES):
                if Path(package.__file__ or "").resolve().parent.parent != Path(folder).resolve():
                    raise ImportError(f"another module named {package.__name__} is already imported.")
        finally:
            sys.path.remove(folder)

    return import_packages
