"""Maps, colours, and the memory that drawing takes."""

import itertools
import tracemalloc

import numpy as np
import pytest
from matplotlib.colors import to_rgba_array
from PIL import Image

from abm import DemeModel, InputError, Introduction, grid, raster
from analysis import animate, draw_patchwork, measure
from analysis.plots.style import panels
from scenarios import load_scenario

RATES = {"birth": 0.4, "selection": 0.5, "migration": 0.2}
# Machado, Oliveira & Fernandes (2009): normal sight, protanopia, deuteranopia and tritanopia, in linear RGB.
SIGHTS = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]


def test_a_model_serves_for_its_record(engine, tmp_path):
    model = engine(grid(4, 3, deme_size=5), **RATES, mutation=0.01, rng=1, history=2)
    measures = measure(model.run())
    assert measure(model).summary == measures.summary and len(repr(measures)) < 120
    draw_patchwork(axes := panels(size=(3, 3))[1], model)
    assert axes.images[0].get_array().shape == (3, 4, 3)
    animate(model, tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames == len(model.record().history)
    with pytest.raises(InputError, match="Give a model"):
        measure(model.landscape)


@pytest.fixture(scope="module")
def many_types():
    """A run in which 200 times more types arise than are ever alive together."""
    line = grid(10, deme_size=100)
    record = DemeModel(line, **RATES, mutation=0.2, until=False, generations=3000, rng=1, history=400).run()
    assert len(record.lineages) * len(record.history) * 8 > 500e6
    return record


def peak_memory(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_picture_takes_no_room_for_lost_types(many_types):
    axes = panels(size=(3, 3))[1]
    assert peak_memory(lambda: draw_patchwork(axes, many_types)) < 50e6


def test_the_reports_first_figure_takes_no_room_for_lost_types(many_types):
    from analysis.report.figures import patchwork

    assert peak_memory(lambda: patchwork(many_types, None)) < 50e6


def test_the_app_keeps_no_room_for_lost_types(many_types, monkeypatch):
    from dataclasses import replace

    from scenarios.app.live import LivePicture

    monkeypatch.setattr("scenarios.app.live.png", lambda *figure, **options: b"")
    live, frames = LivePicture(None), many_types.history[-12:]

    def play():
        for census in frames:
            live.frame(replace(many_types, census=census, history=(census,)), {}, None)

    assert peak_memory(play) < len(many_types.lineages) * len(frames) * 8 / 2


def lab(colours, sight):
    linear = np.where(colours < 0.04045, colours / 12.92, ((colours + 0.055) / 1.055) ** 2.4) @ np.transpose(sight)
    xyz = linear.clip(0, 1) @ np.transpose([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def test_colour_blind_readers_can_tell_neighbouring_patches_apart():
    """Thirty patches side by side, which is more than there are colours. A difference of 2.3 is just noticeable."""
    seeded = [Introduction([deme, deme + 30], 10) for deme in np.random.default_rng(1).permutation(30).tolist()]
    model = DemeModel(grid(30, 2, deme_size=10), **RATES, mutation=0, introduce=seeded, rng=1)
    draw_patchwork(axes := panels(size=(3, 3))[1], model.record())
    row = np.concatenate([axes.images[0].get_array()[0] / 255, to_rgba_array("white")[:, :3]])
    for sight, gap in itertools.product(SIGHTS, (1, 2)):
        seen = lab(row, sight)
        assert np.linalg.norm(seen[gap:] - seen[:-gap], axis=1).min() > 15


def test_a_map_has_its_outline_and_a_true_scale_bar(write):
    path = write(
        "m.asc", "ncols 40\nnrows 4\nxllcorner 10\nyllcorner 59\ncellsize 0.5\n" + ("0 " + "9 " * 39 + "\n") * 4
    )
    model = DemeModel(raster(path, values="count", units="degrees"), **RATES, mutation=0, rng=1)
    draw_patchwork(axes := panels(size=(6, 3))[1], model.record())
    outline = axes.lines[0].get_xydata()
    assert (set(outline[::3, 0]), np.nanmin(outline[:, 1]), np.nanmax(outline[:, 1])) == ({10.5}, 59, 61)
    label, bar = axes.artists[0].get_child().get_children()
    degrees = np.ptp(bar.get_children()[0].get_xdata())
    assert (label.get_text(), degrees * 111.195 * np.cos(np.radians(60))) == ("200 km", pytest.approx(200, rel=1e-3))


def test_layers_are_drawn_beneath_the_types():
    from analysis.plots.layers import background, layers

    built = load_scenario("barrier").settings[0].build()
    model = DemeModel(built.landscape, built.parameters, rng=1)
    varying = [layer for layer in layers(model.landscape, model.rates) if layer.varies]
    assert [layer.name for layer in varying] == ["Barriers"]
    assert set(model.landscape.x[background(varying).max(axis=1) < 0.5]) == {30} and background([]) is None
