"""Reading text files in any common encoding and with any line ending, and naming the file in errors."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from abm.files.formats import foreign
from abm.support import limits
from abm.support.errors import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED = 4_000_000
_BINARY = "this is not a text file, nor in a known format. Save a table as CSV, and a map as GeoTIFF."


@contextmanager
def about(path: PathLike) -> Iterator[Path]:
    """Check that a local file exists, and prefix its name to any `InputError` raised in the block."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the name of a file is needed, but a {type(path).__name__} was given.")
    with naming(path):
        try:
            if not Path(path).is_file():
                raise InputError("this is a folder, not a file." if Path(path).is_dir() else "there is no such file.")
            yield Path(path)
        except OSError as error:
            raise InputError(f"it cannot be read ({error.strerror or error}).") from None


@contextmanager
def naming(path: PathLike | None) -> Iterator[None]:
    """Prefix a file's name, if there is one, to any `InputError` raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if path is None else f"{path}: {error}") from None


def opening(path: Path, size: int = 4) -> bytes:
    """Return a file's first bytes."""
    with path.open("rb") as file:
        return file.read(size)


def encoding_of(path: Path) -> str:
    """Return a file's encoding, from its byte-order mark or first bytes. What is not Unicode is Windows-1252."""
    start = opening(path, _SNIFFED)
    if complaint := foreign(path, start):
        raise InputError(complaint)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start, final=len(start) < _SNIFFED)
    except UnicodeDecodeError as error:
        if b"\0" not in start and not start.decode("utf-8", "ignore").isascii():
            line = start[: error.start].count(b"\n") + 1
            raise InputError(f"line {line} is not UTF-8, though other parts are. Save the file as UTF-8.") from None
        return "cp1252"
    return "utf-8"


def lines_of(path: Path) -> Iterator[str]:
    """Yield a file's lines without their endings, never holding it whole."""
    encoding = encoding_of(path)
    try:
        with path.open(encoding=encoding) as file:
            for line in file:
                if "\0" in line:
                    raise InputError(_BINARY)
                yield line.rstrip("\n\x1a").lstrip("\ufeff")
    except UnicodeError:
        if encoding == "cp1252" and b"\0" in opening(path, _SNIFFED):
            raise InputError(_BINARY) from None
        raise InputError(f"this is not text in {encoding} throughout. Save it as UTF-8.") from None


def read_text(path: Path) -> str:
    """Return a whole text file, with plain newlines."""
    limits.check(path.stat().st_size, limits.TABLE_BYTES, "bytes of text", "Give a large map as GeoTIFF or ASCII grid.")
    return "\n".join(lines_of(path))
