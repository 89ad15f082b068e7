"""Random surveys, written in every layout with stray columns, totals and missing calls, are read rightly or refused."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from abm import InputError
from analysis.surveys.reading import read_survey

LAYOUTS = ("long", "sized", "copies", "wide", "wide total", "markers", "shares", "percents", "present", "genotypes")
NO_CALLS = ("-", "ND", "failed", "?", "no call", "NA", "low depth", "n.d.")
STRAYS = {
    "OBJECTID": lambda rng, rows: np.arange(rows) + 1,
    "households": lambda rng, rows: rng.integers(1, 90, rows),
    "rain_mm": lambda rng, rows: (rng.random(rows) * 900).round(1),
    "published": lambda rng, rows: rng.integers(2010, 2020, rows),
    "collector": lambda rng, rows: rng.choice(["Ann", "Bo", "Cy"], rows),
}


def random_survey(rng):
    """Return the copies of WT and of each origin, with a row for each site. Every type occurs."""
    sites, origins = rng.integers(2, 9), rng.integers(1, 4)
    counts = rng.integers(1, 30, (sites, 1 + origins)) * (rng.random((sites, 1 + origins)) < 0.8)
    counts[0] += 1
    counts[:, 0] += counts.sum(axis=1) == 0
    places = pd.MultiIndex.from_arrays([range(sites), rng.integers(0, 9, sites), rng.integers(2000, 2004, sites)])
    return pd.DataFrame(counts, places.set_names(["x", "y", "year"]), ["WT", "K1", "K2", "K3"][: 1 + origins])


def written(rng, truth, layout, untidy):
    """Return the table, the keys that describe it in full, and each site's true copies and derived copies."""
    sizes, derived, keys = truth.sum(axis=1), truth.drop(columns="WT").sum(axis=1), {}
    wide = truth.copy()
    if layout == "genotypes":
        wide = wide.set_axis(["SS", "RS", "RR", "SR"][: wide.shape[1]], axis=1)
        keys["genotypes"] = {label: label.count("R") for label in wide}
        sizes, derived = 2 * sizes, wide @ pd.Series(keys["genotypes"])
    if untidy and layout not in ("shares", "percents", "present") and rng.random() < 0.5:
        wide[no_call := str(rng.choice(NO_CALLS))] = rng.integers(1, 6, len(wide))
        keys["missing"] = [no_call]
    tested, ignore = wide.sum(axis=1).rename("tested"), []
    if untidy and layout in ("long", "wide") and rng.random() < 0.4:
        wide[total := str(rng.choice(["Total", "All alleles", "Sum"]))] = tested
        ignore += [total] * (total != "Total" and (layout, total) != ("wide", "Sum"))
    long = wide.rename_axis(columns="allele").stack().rename("count").loc[lambda count: count > 0].reset_index("allele")
    long = long.assign(tested=tested.reindex(long.index))
    table = {
        "long": lambda: long.drop(columns="tested"),
        "sized": lambda: long,
        "copies": lambda: long.iloc[np.repeat(range(len(long)), long["count"])][["allele"]],
        "wide": lambda: wide,
        "genotypes": lambda: wide,
        "wide total": lambda: wide.assign(N=tested),
        "markers": lambda: long.rename(columns={"allele": "mutation", "count": "present"}),
        "shares": lambda: long.assign(frequency=(long["count"] / long["tested"]).round(3)).drop(columns="count"),
        "percents": lambda: (100 * wide.div(tested, axis=0)).round(1).add_suffix(" (%)").assign(N=tested),
        "present": lambda: pd.DataFrame({"tested": sizes, "present": derived}),
    }[layout]().reset_index()
    for stray in rng.choice(list(STRAYS), rng.integers(3) * untidy, replace=False).tolist():
        table.insert(int(rng.integers(table.shape[1] + 1)), stray, STRAYS[stray](rng, len(table)))
        ignore.append(stray)
    return table, keys | {"ignore": ignore}, sorted(zip(sizes.index.get_level_values("x"), sizes, derived, strict=True))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_random_table_is_read_rightly_or_refused(tmp_path, layout, tables=40):
    rng, outcomes = np.random.default_rng(LAYOUTS.index(layout)), Counter()
    for number in range(tables):
        truth, untidy = random_survey(rng), number % 4 > 0
        table, keys, right = written(rng, truth, layout, untidy)
        table.to_csv(path := tmp_path / "s.csv", index=False, **({"sep": ";", "decimal": ","} if number % 3 else {}))
        origins = () if layout in ("present", "genotypes") else tuple(truth.columns[1:])

        def read(path=path, right=right, origins=origins, **keys):
            survey = read_survey(path, **keys)
            found = sorted(zip((site.place[0] for site in survey.sites), survey.sizes, survey.derived, strict=True))
            assert (found, survey.origins) == (right, origins), path.read_text()
            return survey

        read(**read(**keys).account.keys)  # the right keys always work, and so do those that are offered to paste
        try:
            read()
            outcomes["read", untidy] += 1
        except InputError:
            outcomes["refused", untidy] += 1
    assert outcomes["refused", False] == (tables / 4 if layout == "genotypes" else 0)
