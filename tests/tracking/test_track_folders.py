"""`manywaves track` from end to end: its folder, its first screen, and bad luck."""

import json
import signal

import numpy as np
import pandas as pd
import pytest
from commands import manywaves as command
from commands import start, wait_for
from scipy import stats

import manywaves
from abm.support.errors import InputError

TABLES = ("frequencies.parquet", "regions.csv", "hindcast.csv", "next_sites.csv")
SMALL = {"landscape.cell_km": 80}


def sites(years=range(2012, 2019), places=8):
    rng = np.random.default_rng(1)
    x, y = np.tile(rng.uniform([[30], [0]], [[34], [3]], (2, places)), len(years))
    dates = np.repeat(years, places)
    present = rng.binomial(80, 1 / (1 + np.exp(-0.6 * (dates - 2017) + (x - 32))))
    return pd.DataFrame({"longitude": x, "latitude": y, "year": dates, "tested": 80, "present": present})


def tracked(table, folder, **keys):
    table.to_csv(folder / "survey.csv", index=False)
    return manywaves.track(folder / "survey.csv", folder / "out", set=SMALL | keys, seed=1, workers=1)


@pytest.fixture(scope="module")
def track(tmp_path_factory):
    return tracked(sites(), tmp_path_factory.mktemp("track"))


def test_a_table_alone_gives_a_folder_that_opens_again(track):
    opened = manywaves.load(track.folder)
    assert opened.frequencies["year"].unique().tolist() == list(range(2012, 2022))
    assert opened.frequencies.eval("0 <= lower <= median <= upper <= 1").all()
    assert set(opened.hindcast["method"]) == {"manywaves", "nearby", "trend"}
    assert len(opened.next_sites) == 10
    assert "plain baseline" in (track.folder / "report.html").read_text(encoding="utf-8")
    assert list(track.folder.glob("figures/*.tif"))


def test_an_interrupted_track_is_not_opened_and_continues_to_the_same_bytes(track, tmp_path):
    arguments = ["track", track.folder.parent / "survey.csv", "--set", "landscape.cell_km=80", "--seed", 1]
    arguments += ["--out", tmp_path, "--workers", 2]
    process = start(*arguments)
    wait_for(lambda: any(tmp_path.glob("runs/**/*.npz")))
    process.send_signal(signal.SIGINT)
    assert process.wait(60) != 0
    with pytest.raises(InputError, match="has not finished"):
        manywaves.load(tmp_path)
    assert "baseline" in command(*arguments, check=True).stdout
    assert [name for name in TABLES if (tmp_path / name).read_bytes() != (track.folder / name).read_bytes()] == []


def test_another_survey_is_scored_in_its_own_order(track, tmp_path):
    new = sites([2020])[::-1]
    new.loc[len(new)] = [10, 10, 2020, 80, 5]
    new.to_csv(tmp_path / "new.csv", index=False)
    scores = track.score(tmp_path / "new.csv")
    assert scores["present"].tolist() == new["present"].tolist()
    assert scores["log_score"].isna().tolist() == [False] * 8 + [True]
    best = stats.binom.logpmf(new["present"], 80, new["present"] / 80)
    assert (scores["log_score"] < best)[:8].all()
    assert scores["predicted"][:8].to_numpy() == pytest.approx(new["present"][:8] / 80, abs=0.2)


def test_polygons_and_candidates_change_the_answers_but_not_the_frequencies(track, tmp_path):
    def box(name, west, east):
        ring = [[west, -5], [east, -5], [east, 9], [west, 9], [west, -5]]
        return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    districts = {"type": "FeatureCollection", "features": [box("West", 20, 32), box("East", 32, 40)]}
    (tmp_path / "districts.geojson").write_text(json.dumps(districts), encoding="utf-8")
    (tmp_path / "clinics.csv").write_text("name,lon,lat\nLira,32.9,2.2\nMasaka,31.7,0.1\nOslo,10,60\n", "utf-8")
    keys = {"regions": tmp_path / "districts.geojson", "candidates": tmp_path / "clinics.csv", "hindcast": False}
    asked = tracked(sites(), tmp_path, track=keys)
    pd.testing.assert_frame_equal(asked.frequencies, track.frequencies)
    assert sorted(asked.next_sites["name"]) == ["Lira", "Masaka"]
    west = asked.frequencies.query("year == 2018 and x < 32")["mean"].mean()
    assert asked.regions.query("year == 2018 and region == 'West'")["mean"].item() == pytest.approx(west, abs=1e-3)


@pytest.mark.parametrize(
    ("table", "alarm"),
    [
        (sites([2018]), "span less than a year"),
        (sites(places=1), "too few to tell"),
        (sites().assign(present=0), "No copy of it was found"),
    ],
    ids=["one date", "one site", "no derived copy"],
)
def test_a_thin_survey_is_answered_with_an_alarm(tmp_path, table, alarm):
    track = tracked(table, tmp_path)
    assert alarm in " ".join(track.info["alarms"])
    found = table.query("year == 2018")
    now = track.regions.query("year == 2018").iloc[0]
    assert now["lower"] - 0.1 < found["present"].sum() / found["tested"].sum() < now["upper"] + 0.1


def test_sites_off_the_range_are_refused_or_left_out_with_their_lines(tmp_path, caplog):
    with pytest.raises(InputError, match="line 2"):
        tracked(sites(), tmp_path, **{"landscape.window": [0, 0, 5, 5]})
    assert not (tmp_path / "out").exists()
    tracked(sites([2018]), tmp_path, **{"landscape.window": [30, 0, 32, 3]})
    assert "outside the range (lines 2, 3" in caplog.text
