"""Handling of Ctrl-C: delay it until a generation is complete, or repeat it if Python drops it."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def _is_compiling() -> bool:
    """Return whether Numba is compiling, without importing it into a process that only hands out work."""
    compiling = sys.modules.get("abm.support.compiling")
    return compiling is not None and compiling.is_compiling()


def repeat_dropped_interrupts() -> None:
    """From now on, repeat a Ctrl-C that Python drops in a finalizer or callback. Compiling runs many of those."""
    report = sys.unraisablehook

    def repeat(dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, _thread.interrupt_main).start()  # by when this hook has returned
        else:
            report(dropped)

    sys.unraisablehook = repeat


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Delay Ctrl-C until the block has ended. A second Ctrl-C, or one while Numba compiles, acts at once."""
    previous: Any = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    heard: list[Any] = []

    def hold(*arguments: Any) -> None:
        if heard or _is_compiling():
            previous(*arguments)
        heard.append(arguments)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if heard:
        previous(*heard[0])


@contextmanager
def interruptible() -> Iterator[None]:
    """End with KeyboardInterrupt if Ctrl-C is pressed, even if a library turns it into another error or drops it."""
    previous: Any = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    heard: list[KeyboardInterrupt] = []

    def note(*arguments: Any) -> None:
        try:
            previous(*arguments)
        except KeyboardInterrupt as interrupt:
            heard.append(interrupt)
            raise

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if heard:
            raise KeyboardInterrupt from None
