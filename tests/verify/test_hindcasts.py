"""Tracking on six real markers, beside the baselines and a Gaussian process. docs/tracking.md has the table."""

import numpy as np
import pandas as pd
import pytest

import manywaves

pytestmark = pytest.mark.verify

EAST, AFRICA = ([28, -12, 48, 18], 2012), ([-18, -35, 52, 24], 2000)
# The window, the cut-offs, the sites scored, and the log scores of nearby and trend at the best of many settings.
MARKERS = {
    "A675V": (EAST, [2017, 2019, 2021], 454, -1.180, -1.543),
    "C469Y": (EAST, [2017, 2019, 2021], 462, -0.776, -0.939),
    "R561H": (EAST, [2017, 2019, 2021], 462, -0.562, -0.660),
    "K76T": (AFRICA, [2009, 2012, 2015, 2018], 942, -2.776, -2.889),
    "L995F": (AFRICA, [2006, 2009, 2011], 192, -3.993, -4.662),
    "L995S": (AFRICA, [2006, 2009, 2011], 192, -2.399, -2.303),
}
PUBLISHED = {"C469Y": (0.207, 0.591), "A675V": (0.087, 0.403)}  # Meier-Scherling and others, for 2016 to 2022


@pytest.fixture(scope="module")
def tracks(shared_data, tmp_path_factory):
    def tracked(marker, window, start, cutoffs):
        scenario = {
            "survey": {"file": shared_data / "hindcast_sites.csv", "where": {"marker": marker}},
            "landscape": {"window": window},
            "calendar": {"start": start},
            "track": {"hindcast": cutoffs, "regions": {"Uganda": [29.5, -1.5, 35, 4.2]}},
        }
        return manywaves.track(scenario, tmp_path_factory.mktemp(marker), seed=1)

    return {marker: tracked(marker, *place, cutoffs) for marker, (place, cutoffs, *_) in MARKERS.items()}


def pooled(rows):
    means = {name: np.average(rows[name], weights=rows["sites"]) for name in ("log_score", "coverage")}
    return pd.Series(means | {"sites": rows["sites"].sum()})


def test_the_forecast_beats_the_baselines_on_every_marker_and_its_intervals_hold(tracks):
    rows = pd.concat(track.hindcast for track in tracks.values())
    scores = rows.groupby(["allele", "method"], sort=False)[["sites", "log_score", "coverage"]].apply(pooled)
    ours = scores.xs("manywaves", level="method")
    print(scores.unstack().round(3).to_string(), scores["log_score"].unstack().mean(), pooled(ours), sep="\n")
    for marker, (_, _, sites, *best_baselines) in MARKERS.items():
        assert ours.loc[marker, "sites"] == sites
        own_baselines = scores.loc[marker, "log_score"].drop("manywaves")
        assert ours.loc[marker, "log_score"] > max(*best_baselines, *own_baselines)
    assert ours["log_score"].mean() >= -1.82
    assert 0.85 <= pooled(ours)["coverage"] <= 0.95


@pytest.mark.parametrize("marker", PUBLISHED)
def test_selection_in_uganda_lies_within_the_published_interval(tracks, marker):
    years = tracks[marker].regions.query("region == 'Uganda' and 2016 <= year < 2022")
    print(marker, years.filter(like="selection").mean().round(3).to_dict())
    assert PUBLISHED[marker][0] < years["selection_per_year"].mean() < PUBLISHED[marker][1]
