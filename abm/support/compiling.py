"""How functions are compiled with Numba, and where the compiled code is kept.

Every use of Numba's private parts is in this module. Test it before raising the cap on Numba in `pyproject.toml`.
"""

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
from llvmlite import ir
from numba import types
from numba.core import cgutils, event
from numba.core.compiler_lock import global_compiler_lock
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic, overload

from abm.support.arrays import Array, Integer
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
    version += "-checked" if cast(Any, numba.config).BOUNDSCHECK else ""  # Numba's own cache ignores NUMBA_BOUNDSCHECK
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("manywaves")) / version
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


def _compile(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    folder = _cache_folder("analysis" if function.__module__.startswith("analysis.") else "abm")
    config.CACHE_DIR = folder or users_folder
    options |= {"cache": folder is not None, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(**options)(function))
    finally:
        config.CACHE_DIR = users_folder


def compiled(function: Function) -> Function:
    """Compile a function that Python may call, from any thread.

    The function cannot allocate arrays: counting references to them would cost more than the work done on them.
    """
    return _compile(function, nogil=True, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a helper into the compiled functions that call it. The helper cannot allocate, or be called by Python."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, _nrt=False)


def fused(function: Function) -> Function:
    """Compile a helper as `inlined` does, but allow quicker arithmetic whose last digit depends on the machine."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True, _nrt=False, fastmath={"contract", "arcp"})


def by_class(functions: Mapping[type, Callable[..., Any]]) -> Callable[..., Any]:
    """Return a helper for compiled code that calls one of `functions`, chosen by its first argument's class.

    That argument is a named tuple. Only the chosen function is compiled.
    """

    def chosen(*arguments: Any) -> Any:
        raise NotImplementedError

    options: Any = {"forceinline": True, "_nrt": False}

    @overload(chosen, jit_options=options, strict=False)
    def choose(*arguments: Any) -> Any:
        function = functions[arguments[0].instance_class]
        return lambda *arguments: function(*arguments)

    return chosen


def allocating(function: Function) -> Function:
    """Compile a function that allocates arrays of its own."""
    return _compile(function, nogil=True, _nrt=True)


def is_compiling() -> bool:
    """Return whether Numba is compiling a function, or loading one from its cache."""
    return bool(global_compiler_lock.is_locked())


# For compiled code: the number of zero bits below an integer's lowest one.
trailing_zeros = cast(Callable[[Integer], Integer], numbers.trailing_zeros)


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.gep(data, [context.cast(builder, arguments[1], index, types.intp)])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch")
        to_read, keep_close, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), to_read, keep_close, as_data])
        return context.get_dummy_value()

    return types.none(array, index), generate


# Starts loading an entry of a contiguous array, counted flat. It changes nothing, and any index is safe.
prefetch = cast(Callable[[Array, Integer], None], intrinsic(_prefetch))


class _Announcer(event.Listener):
    """Tells the user, once, that the program is compiling, as soon as the pause is long enough to notice."""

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
