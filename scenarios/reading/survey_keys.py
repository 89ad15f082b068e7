"""The keys of [survey]. `analysis.surveys.reading.options` says what each means."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from scenarios.reading.values import Count, Keys, Label, Natural

Labels = Annotated[list[Label], BeforeValidator(lambda value: [value] if isinstance(value, str | int) else value)]


class SurveyKeys(Keys):
    """The [survey] table of a scenario."""

    file: str
    sheet: Label | None = None
    columns: dict[str, Label] | None = None
    where: dict[str, Labels] | None = None
    types: Labels | None = None
    ignore: Labels | None = None
    ancestral: Labels | None = None
    unassigned: Labels | None = None
    missing: Labels | None = None
    alleles: dict[str, Labels] | None = None
    genotypes: dict[str, Natural | dict[str, Natural]] | None = None
    ploidy: Count | None = None
    remainder: Literal["ancestral", "unassigned", "missing"] | None = None
    drop_unusable: bool | None = None
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    separator: str | None = None
    header: bool | None = None

    def options(self) -> dict[str, Any]:
        """Return the keys that say how the file is to be read."""
        return {name: value for name, value in self.given().items() if name != "file"}
