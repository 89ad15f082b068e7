"""The keys of [survey]."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from scenarios.reading.values import Keys, Label

Labels = Annotated[list[Label], BeforeValidator(lambda value: [value] if isinstance(value, str | int) else value)]


class SurveyKeys(Keys):
    """[survey]."""

    file: str
    columns: dict[str, Label] | None = None
    where: dict[str, Labels] | None = None
    types: Labels | None = None
    ignore: Labels | None = None
    ancestral: Labels | None = None
    unassigned: Labels | None = None
    decimal: Literal[".", ","] | None = None
    separator: str | None = None
    header: bool | None = None

    def options(self) -> dict[str, Any]:
        """Return the keys that say how the file is to be read."""
        return {name: value for name, value in self.given().items() if name != "file"}
