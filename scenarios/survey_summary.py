"""Show how a survey's table is read, before anything is simulated."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from abm.files.text import PathLike, naming
from abm.support.errors import InputError
from analysis.surveys.survey import Survey
from scenarios.reading import documents, problems
from scenarios.reading.scenario import is_table, read_document
from scenarios.reading.survey import loci_of, survey_of
from scenarios.reading.survey_keys import SurveyKeys


def survey(source: PathLike | Mapping[str, Any], set: Mapping[str, Any] | None = None, **keys: Any) -> dict[str, Any]:
    """Read a survey, and return what was understood of it. No landscape is needed.

    Args:
        source: A table or workbook; or a scenario with a [survey], as a file, an example's name or a dictionary.
        set: Values for dotted keys, such as "survey.where.marker". The "survey." may be left off.
        **keys: Keys of [survey], such as `where` or `missing`, in place of the scenario's.

    Returns:
        The numbers of `sites`, gene `copies`, `derived` copies and `origins`; the derived `frequency`; the copies
        of any named `alleles`; the first and last of the `dates`; the role of each of the `columns` and `labels`; the
        `notes`; the `keys` of [survey] that state all this outright; and a `site_table`, with a row for each site.
    """
    return summary_of(*read_source(source, dict(set or {}) | keys))


def read_source(source: PathLike | Mapping[str, Any], changes: Mapping[str, Any]) -> tuple[Survey, str]:
    """Return the survey in a table or a scenario, and its file's name as the user wrote it."""
    name: str | None
    name, data, folder = (
        (None, {"survey": {"file": str(source)}}, Path()) if is_table(source) else read_document(source)
    )
    name = None if isinstance(source, Mapping) else name
    with naming(name):
        for key, value in documents.plain(changes).items():
            key = key if key.partition(".")[0] in ("survey", "allele") else f"survey.{key}"
            data = documents.with_key(data, key, documents.placed(value, Path(), key))
        if "survey" not in data:
            raise InputError('it has no [survey]. Add one, with file = "YOUR_SURVEY.csv", or give the table itself.')
        keys = problems.table_keys("survey", documents.placed(data["survey"], folder) if name else data["survey"])
        has_calendar = "calendar" in data or not data.keys() - {"survey", "track", "allele"}
        return survey_of(keys, has_calendar, _loci(data.get("allele"), keys)), data["survey"]["file"]


def _loci(alleles: Any, keys: SurveyKeys) -> dict[str, str]:
    """Return each allele's locus. With no [allele], those that [survey] names share one, if their genotypes can."""
    if alleles is not None:
        if not (isinstance(alleles, Mapping) and all(isinstance(each, Mapping) for each in alleles.values())):
            raise InputError("allele must hold a table for each allele, such as [allele.A].")
        return loci_of(alleles)
    genotypes = [each for each in (keys.genotypes or {}).values() if isinstance(each, dict)]
    are_apart = any(sum(each.values()) > (keys.ploidy or 2) for each in genotypes)
    return {name: name * are_apart for name in chain(keys.alleles or {}, *genotypes)}


def summary_of(survey: Survey, file: str) -> dict[str, Any]:
    """Return what `survey` does, as values that JSON can hold."""
    assert survey.account is not None
    columns, labels, keys = survey.account
    axes = {"degrees": ("longitude", "latitude"), "coordinates": ("x", "y"), "deme": ("deme",)}[survey.place_kind]
    date = "year" if survey.in_years else "generation"
    sizes, derived = survey.sizes.tolist(), survey.derived.tolist()
    return {
        "sites": len(survey.sites),
        "copies": sum(sizes),
        "derived": sum(derived),
        "origins": len(survey.origins),
        "frequency": sum(derived) / sum(sizes),
        "alleles": {
            name: {"locus": survey.loci[name], "copies": int(present.sum()), "tested": int(tested.sum())}
            for name, (present, tested) in survey.by_allele().items()
        },
        "dates": [survey.dates[0], survey.dates[-1]],
        "columns": [{"column": header, "role": role} for header, role in columns],
        "labels": [{"label": label, "role": role, "count": count} for label, role, count in labels],
        "notes": list(survey.notes),
        "keys": {"file": file} | keys,
        "site_table": [
            {"name": survey.names[at], **dict(zip(axes, site.place, strict=True)), date: site.date}
            | {"line": survey.lines[at], "copies": sizes[at], "derived": derived[at]}
            | {"labels": {survey.labels[label]: int(row[label]) for label in row.nonzero()[0]}}
            | {"alleles": {name: int(own.derived[at]) for name, own in survey.alleles.items()}}
            for at, (site, row) in enumerate(zip(survey.sites, survey.present, strict=True))
        ],
    }
