"""A study's page, its figures and its GeoTIFFs."""

import html
import io
import re
import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
from commands import TINY
from drawing import overlaps

import scenarios
from abm import InputError
from analysis.plots.style import panels
from analysis.report import replicates
from analysis.report.pages import Page, Picture, Section
from scenarios.command.printing import prediction_in_words, study_in_words

KEYS = tomllib.loads(TINY) | {"calibration_waves": 0}
ISLANDS = "ncols 9\nnrows 3\nxllcorner 10\nyllcorner 5\ncellsize 0.25\n" + "9 9 9 30 30 30 9 0 9\n" * 3


@pytest.fixture
def drawn(monkeypatch):
    """Each figure's axes as it goes on a page: their labels, titles and scales. No label may overlap another."""
    found, render = {}, Page._render

    def looking(page, picture):
        assert overlaps(picture.figure) == [], picture.name
        found[picture.name] = [
            {
                "x": axes.get_xlabel(),
                "y": axes.get_ylabel(),
                "title": axes.get_title("left"),
                "scale": axes.get_xscale(),
            }
            for axes in picture.figure.axes
        ]
        return render(page, picture)

    monkeypatch.setattr(Page, "_render", looking)
    return found


def band(path):
    with rasterio.open(path) as file:
        return file.read(1, masked=True).astype(float).filled(np.nan)


def test_a_time_limited_study_on_a_map_in_years(write, tmp_path, drawn, monkeypatch):
    monkeypatch.setattr(replicates, "_HELD", 42)  # so that arrivals wait on the disk, and are read in blocks
    keys = KEYS | {
        "landscape": {"raster": write("m.asc", ISLANDS), "values": "count"},
        "calendar": {"start": -2, "generations_per_year": 4, "end": 10},
        "epoch": [{"start_year": 1, "selection": {"elsewhere": 1.2, "regions": [{"x": [10, 10.5], "value": 0.3}]}}],
    }
    results = scenarios.run(keys, tmp_path / "out", replicates=6, workers=1)
    figures, demes = tmp_path / "out" / "figures", results.demes

    arrivals = demes.assign(time=demes["arrival"].astype(float).fillna(np.inf)).groupby("deme")["time"]
    chance, median = arrivals.agg(lambda times: np.isfinite(times).mean()), arrivals.agg(lambda times: np.median(times))
    assert ((chance > 0.5) & (chance < 1)).any() and ((chance > 0) & (chance <= 0.5)).any()
    median = median.replace(np.inf, np.nan)
    for name, expected in {"probability": chance, "median": median, "median_year": median / 4 - 2}.items():
        whole = expected.reindex(range(27)).to_numpy().reshape(3, 9)
        np.testing.assert_allclose(band(figures / f"arrival_{name}.tif"), whole, rtol=1e-6)

    twins = [(results.summary, "generations", "end_year"), (results.summary, "mean_arrival", "mean_arrival_year")]
    for table, time, twin in [
        *twins,
        (results.types, "origin_generation", "origin_year"),
        (demes, "arrival", "arrival_year"),
    ]:
        np.testing.assert_allclose(table[twin], table[time].astype(float) / 4 - 2)
    compared = results.comparison.set_index("quantity").loc["mean_arrival_year"]
    years = results.summary["mean_arrival_year"]
    assert (compared["simulated"], compared["standard_error"]) == pytest.approx((years.mean(), years.sem()))

    assert list(drawn) == ["patchwork", "inputs", "inputs-in-time", "arrival-over-runs", "arrival", "distributions"]
    assert [axes["title"] for axes in drawn["inputs"]] == ["Density", "Selection from year 1"]
    assert "eneration" not in str(drawn)
    page, printed = html.unescape((tmp_path / "out" / "report.html").read_text("utf-8")), study_in_words(results)
    lines = re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", page)
    assert " ".join(printed.split()).startswith(" ".join(" ".join(line) for line in lines))
    assert len(lines) == 4 and page.index("<dl>") < page.index("<img") and "no sooner than the year" in lines[1][1]


def test_a_sweep_of_two_keys(tmp_path, drawn, monkeypatch):
    monkeypatch.setattr("analysis.report.report._DRAWN_SETTINGS", 1)
    sweep = {"mutation": np.logspace(-4, -2, 4), "generations": [30, 60]}
    results = scenarios.run(KEYS | {"sweep": sweep}, tmp_path, replicates=2, workers=1)
    assert [(axes["x"], axes["y"]) for axes in drawn["sweep-heat-maps"]] == [("mutation", "swept_generations")] * 4
    assert [drawn[name][0]["scale"] for name in ("sweep-0", "sweep-1")] == ["log", "linear"]
    assert "Adapted share" in [axes["y"] for axes in drawn["sweep-0"]]
    assert {name.split("-")[1] for name in drawn if name.startswith("setting")} == {"0"}
    rows = [line.split() for line in study_in_words(results).splitlines() if line.startswith("0.0")]
    means = results.summary.groupby(["mutation", "swept_generations"])["established_types"].mean()
    assert [float(row[2]) for row in rows[-8:]] == means.tolist()


@pytest.mark.parametrize("figure_format", ["svg", "pdf"])
def test_figures_are_saved_in_the_format_asked_for(figure_format):
    def files():
        figure, axes = panels(size=(3, 2))
        axes.set_xlabel("Editable χ")
        page = Page("Title", "", figure_format)
        page.add(Section("Part", pictures=[Picture("one", figure, "")]))
        return page.files()

    saved = files()
    assert saved == files() and b"data:image/png" in saved.pop("report.html")
    [(name, content)] = saved.items()
    assert name == f"figures/one.{figure_format}"
    if figure_format == "svg":
        assert "Editable χ" in ElementTree.parse(io.BytesIO(content)).getroot().itertext()
    else:
        assert content.startswith(b"%PDF")


def test_the_format_reaches_a_studys_folder_and_a_wrong_one_is_refused_first(tmp_path):
    with pytest.raises(InputError, match="pdf, png, svg"):
        scenarios.run(KEYS, tmp_path, figure_format="tiff")
    assert not (tmp_path / "runs").exists()
    scenarios.run(KEYS | {"landscape": {"grid": [20], "deme_size": 10}}, tmp_path, figure_format="svg", workers=1)
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {
        "patchwork.svg",
        "arrival.svg",
        "distributions.svg",
    }


def test_overlapping_labels_are_found():
    figure, axes = panels(size=(3, 2))
    assert overlaps(figure) == []
    axes.set_xticks([0.5, 0.52], ["first", "second"])
    assert overlaps(figure) == [("first", "second")]


def test_the_samples_are_shown_and_the_papers_formulas_are_not_used_where_they_fail(tmp_path, drawn):
    towns = [{"name": "West", "deme": 0, "n": 8, "generation": 25}, {"deme": 39, "n": 10}]
    keys = KEYS | {"mutation": 0.01, "sample": towns, "epoch": [{"start": 5, "selection": 0.9}]}
    samples = scenarios.run(keys, tmp_path, replicates=3, workers=1).samples
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    derived = samples[samples["type"] > 0]
    for name, title, copies in (("West", "West", 8), ("1", "Sample 1", 10)):
        cells = re.findall(">([^<]+)</td>", re.search(f">{title}</td>(.*)", page)[1])
        own = derived[derived["sample"] == name]
        assert cells[2] == str(copies) and len(own) > 0
        assert float(cells[3].split("%")[0]) == pytest.approx(100 * own["count"].sum() / 3 / copies, abs=0.5)
        assert float(cells[4].split()[0]) == pytest.approx(len(own) / 3, abs=0.005)
    assert "samples" in drawn
    for text in (page, prediction_in_words(scenarios.predict(keys))):
        assert "formulas do not cover" in text and "χ is" in text and "by the paper's formulas" not in text


@pytest.mark.parametrize(
    ("n", "mutation", "neutral"), [(10, 1e-4, {}), (1, 0, {"neutral_mutation": 1e-4, "ancestral_size": 100})]
)
def test_a_sample_with_no_derived_copy_has_a_report(tmp_path, drawn, n, mutation, neutral):
    keys = KEYS | {
        "life_cycle": "wright-fisher",
        "mutation": mutation,
        "generations": 30,
        "sample": [{"deme": 3, "n": n, "generation": 2}],
        "genealogy": {"length": 1000, "recombination": 1e-6} | neutral,
    }
    del keys["birth"]
    assert scenarios.run(keys, tmp_path, workers=1).samples["type"].tolist() == [0]
    assert {"samples", "genealogy-tree", "genealogy-haplotypes"} <= set(drawn)
