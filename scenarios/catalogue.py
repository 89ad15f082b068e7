"""The scenarios that ship with the package."""

import tomllib
from pathlib import Path
from typing import overload

from abm.support.errors import InputError, suggestion

_FOLDER = Path(__file__).parent / "examples"


def example_paths() -> dict[str, Path]:
    """Return each shipped scenario's file, by name."""
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"), key=lambda path: path.stem)}


def example_files() -> dict[str, Path]:
    """Return each file of data that a shipped scenario reads, by name."""
    return {path.name: path for path in _FOLDER.glob("*.csv")}


@overload
def examples() -> dict[str, str]: ...
@overload
def examples(name: str) -> str: ...
def examples(name: str | None = None) -> dict[str, str] | str:
    """List the shipped scenarios, or return the text of one.

    Args:
        name: An example, or a data file that one reads.

    Returns:
        That file's text or, with no name, each example's description by its name.
    """
    texts = {stem: path.read_text(encoding="utf-8") for stem, path in example_paths().items()}
    if name is None:
        return {stem: tomllib.loads(text)["description"] for stem, text in texts.items()}
    if name in example_files():
        return example_files()[name].read_text(encoding="utf-8")
    if name not in texts:
        raise InputError(f"there is no example '{name}'. {suggestion(name, texts)}")
    return texts[name]
