"""A track's answers, for the terminal."""

from scenarios.command.printing import headed, table
from scenarios.tracking.results import Track

_MOST_ROWS = 20


def track_in_words(track: Track) -> str:
    """Return the test of the forecast, the answers, the first regions, and where the results are."""
    rows = track.info["overview"]
    more = [f"… and {len(rows) - 1 - _MOST_ROWS:,} more in regions.csv."] * (len(rows) > _MOST_ROWS + 1)
    regions = ["\n".join([table(rows[: _MOST_ROWS + 1]), *more])] * bool(rows)
    lines = [("Beware", alarm) for alarm in track.info["alarms"]] + track.info["answers"]
    return "\n\n".join([headed(lines), *regions, f"Results: {track.folder / 'report.html'}"])
