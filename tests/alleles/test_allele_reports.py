"""The report and the GIF show each allele, genotype and locus."""

import html
import re

import numpy as np
import pytest
import rasterio
from drawing import overlaps
from matplotlib import colormaps
from PIL import Image

import manywaves
from analysis.plots.alleles import curves_figure, maps_figure
from analysis.plots.style import panels
from analysis.predictions.scales import scales
from analysis.report.figures import patchwork
from scenarios.command.printing import study_in_words

TWO_LOCI = {
    "life_cycle": "wright-fisher",
    "mutation": 1e-4,
    "migration": 0.2,
    "generations": 60,
    "until": False,
    "seed": 1,
    "allele": {
        "A": {"locus": "one", "selection": 0.3},
        "<b>$^$": {"locus": "one", "selection": 0.2},
        "C": {"locus": "two/2", "selection": 0.1},
    },
    "genotype": {"both": {"has": {"A": 1, "C": 1}, "selection": 0.7}},
    "sample": [{"name": "town", "deme": 3, "n": 40}],
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loci")
    header = "ncols 6\nnrows 5\nxllcorner 30\nyllcorner 0\ncellsize 0.5\n"
    (folder / "map.asc").write_text(header + "400 400 400 400 400 400\n" * 5)
    scenario = TWO_LOCI | {"landscape": {"raster": folder / "map.asc", "values": "count", "units": "degrees"}}
    return manywaves.run(scenario, folder / "out", replicates=3, workers=1, animate=True)


def by_hand(record, census, *alleles):
    """Return the share of each deme's copies that carry all these alleles, given by their numbers."""
    shares = np.zeros(len(record.landscape))
    for deme, haplotype, count in zip(census.deme, census.type, census.count, strict=True):
        shares[deme] += count * (set(alleles) <= set(record.lineages["allele"][haplotype]))
    return shares / 400


def cells_after(page, name):
    rows = (re.findall(r"<t[dh]\b[^>]*>(.*?)</t[dh]>", row, re.DOTALL) for row in page.split("<tr")[1:])
    plain = ([html.unescape(re.sub("<[^>]+>", "", cell)).strip() for cell in row] for row in rows)
    return next(row[1:] for row in plain if row[:1] == [name])


def test_the_report_and_the_terminal_give_each_frequency(study):
    page = (study.folder / "report.html").read_text(encoding="utf-8")
    runs = [study.record(replicate) for replicate in range(3)]
    for name, alleles in {"A": [0], "C": [2], "both": [0, 2]}.items():
        mean = np.mean([by_hand(run, run.census, *alleles).mean() for run in runs])
        assert float(cells_after(page, name)[0].split("%")[0]) == pytest.approx(100 * mean, abs=0.5)
        assert re.search(rf"^{name} +{re.escape(cells_after(page, name)[0])}", study_in_words(study), re.MULTILINE)
    assert cells_after(page, "A+C") and "<b>$^$" not in page
    sampled = study.samples.query("allele == 'C'")["count"].sum() / 3 / 40
    assert float(cells_after(page, "town")[-2].split("%")[0]) == pytest.approx(100 * sampled, abs=0.5)


def test_the_maps_and_curves_are_of_each_allele_and_genotype(study):
    run = study.record()
    maps = {tuple(axes.get_title("left").split("\n")): axes for axes in maps_figure(run).axes[:-1]}
    assert len(maps) == 4 * 4
    frames = {f"Generation {frame.generation}": frame for frame in run.history}
    for (name, date), axes in maps.items():
        shares = by_hand(run, frames[date], *{"A": [0], "C": [2], "both": [0, 2]}.get(name, [1]))
        assert abs(axes.images[0].get_array().reshape(-1, 3) - 255 * colormaps["viridis"](shares)[:, :3]).max() < 4
    curve = curves_figure(run).axes[0].lines[-1]
    assert curve.get_ydata() == pytest.approx([by_hand(run, frame, 0, 2).mean() for frame in run.history])
    with rasterio.open(study.folder / "figures" / "frequency_4_both.tif") as tif:
        assert tif.read(1).ravel() == pytest.approx(by_hand(run, run.census, 0, 2))
    assert (study.folder / "figures" / "majority_type_2_two2.tif").exists()


def test_each_locus_has_a_patchwork(study):
    run = study.record()
    figure = patchwork(run, None).figure
    assert [axes.get_title("left")[:11] for axes in figure.axes[::2]] == ["Locus one (", "Locus two/2"]
    early = run.history[len(run.history) // 3]
    manywaves.draw_patchwork(axes := panels(size=(3, 3))[1], run, early, locus="two/2")
    is_white = (axes.images[0].get_array().reshape(-1, 3) == 255).all(axis=1)
    shares = by_hand(run, early, 2)
    assert is_white[shares == 0].all() and not is_white[shares > 0.01].any() and 0 < is_white.sum() < 30
    with Image.open(study.folder / "sweep.gif") as gif:
        assert gif.n_frames == len(run.history) and gif.width > 1000


@pytest.mark.parametrize("shape", [[30], [6, 5]])
def test_sixteen_alleles_are_legible(shape):
    alleles = {f"allele-{at}": manywaves.Allele(locus=str(at % 4), selection=0.02 * at) for at in range(16)}
    rates = {"life_cycle": "wright-fisher", "mutation": 1e-4, "migration": 0.2, "generations": 30}
    run = manywaves.DemeModel(manywaves.grid(*shape, deme_size=200), alleles=alleles, **rates, rng=1, history=10).run()
    for figure in (maps_figure(run), curves_figure(run), patchwork(run, None).figure):
        assert overlaps(figure) == []


def test_alleles_that_differ_in_fitness_have_no_characteristic_length():
    def chi(first, second):
        alleles = {"A": manywaves.Allele(selection=first), "B": manywaves.Allele(selection=second)}
        rates = manywaves.Parameters(life_cycle="wright-fisher", mutation=1e-6, migration=0.1, alleles=alleles)
        return scales(manywaves.grid(9, 9, deme_size=100), rates).chi

    assert chi(0.1, 0.1) > 0 and chi(0.1, 0.2) is None
