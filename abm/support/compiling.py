"""How functions are compiled with Numba, and where the compiled code is kept."""

import functools
import hashlib
import os
import re
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import overload

from abm.support.errors import log

Function = TypeVar("Function", bound=Callable[..., Any])
_NOTICED_SECONDS = 2
_IMPORTS_THIS = re.compile(rb"^from abm\.support\.compiling import", re.MULTILINE)
_IMPORT = re.compile(r"^from ((?:abm|analysis)\.[\w.]+) import (\([^)]*|.*)", re.MULTILINE)


def compiled_sources(package: Path) -> list[Path]:
    """Return the files that compiled code is built from: those that define it, and all that they import from."""
    defining = [path for path in package.rglob("*.py") if _IMPORTS_THIS.search(path.read_bytes())]
    found = {Path(__file__), *defining}
    for path in defining:
        for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
            home = package.parent.joinpath(*module.split("."))
            found |= {home.with_suffix(".py"), *(home / f"{name}.py" for name in re.findall(r"\w+", names))}
    return sorted(path for path in found if path.is_file())


@functools.cache
def _cache_folder(package: str) -> str | None:
    """Return a writable folder named after a package's compiled sources, or None if there is none.

    Numba notices a change only in the file that defines a function, not in those it calls. A folder per version of
    the sources means that an upgrade can never run stale code.
    """
    sources = compiled_sources(Path(__file__).parents[2] / package)
    version = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("manywaves")) / version
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


def _package_of(function: Callable[..., Any]) -> str:
    return "analysis" if function.__module__.startswith("analysis.") else "abm"


def _blind_to_constants(dispatcher: Any) -> Any:
    """Keep Numba from compiling a function once more for each constant that is passed to it."""
    if find := getattr(dispatcher, "get_call_template", None):  # not under NUMBA_DISABLE_JIT
        dispatcher.get_call_template = lambda kinds, named: find(tuple(map(numba.types.unliteral, kinds)), named)
    return dispatcher


def _compile(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    folder = _cache_folder(_package_of(function))
    config.CACHE_DIR = folder or users_folder
    options |= {"cache": folder is not None, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, _blind_to_constants(numba.njit(**options)(function)))
    finally:
        config.CACHE_DIR = users_folder


def compiled(function: Function) -> Function:
    """Compile a function that Python may call, from any thread.

    It cannot allocate: counting references to its arrays would cost more than the work done on them.
    """
    return _compile(function, nogil=True, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a helper into the compiled functions that call it. Python cannot call it."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, _nrt=False)


def fused(function: Function) -> Function:
    """Compile a helper as `inlined` does, but with quicker arithmetic whose last digit depends on the machine."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, _nrt=False, fastmath={"contract", "arcp"})


def by_class(functions: Mapping[type, Callable[..., Any]]) -> Callable[..., Any]:
    """Return a helper for compiled code that is one of these, by the named tuple that is its first argument."""

    def chosen(*arguments: Any) -> Any:
        raise NotImplementedError

    options: Any = {"forceinline": True, "_nrt": False}

    @overload(chosen, jit_options=options, strict=False)
    def choose(*arguments: Any) -> Any:
        function = functions[arguments[0].instance_class]
        return lambda *arguments: function(*arguments)

    return chosen


def allocating(function: Function) -> Function:
    """Compile a function that makes arrays of its own."""
    return _compile(function, nogil=True, _nrt=True)


class _Announcer(event.Listener):
    """Says once why the first run pauses, as soon as the pause is long enough to notice."""

    def __init__(self) -> None:
        self._began: list[float] = []  # for each function being compiled, outermost first
        self._spent, self._announced = 0.0, False

    def on_start(self, started: Any) -> None:
        self._began.append(time.process_time())
        module = getattr(started.data["dispatcher"].py_func, "__module__", None)  # None for a jitclass's constructor
        ours = str(module).startswith(("abm.", "analysis."))
        if ours and not self._announced and self._spent + self._began[-1] - self._began[0] > _NOTICED_SECONDS:
            self._announced, writable = True, _cache_folder("abm")
            kept = "It is kept for later runs." if writable else "Set NUMBA_CACHE_DIR to a writable folder to keep it."
            log.warning("Compiling what this run needs, which takes up to half a minute. %s", kept)

    def on_end(self, ended: Any) -> None:
        began = self._began.pop()
        self._spent += 0 if self._began else time.process_time() - began


event.register("numba:compile", _Announcer())
