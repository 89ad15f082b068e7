"""What a track found, in the words that open its report and that the terminal prints."""

import math

import pandas as pd

from analysis.tracking.forecast import Forecaster
from analysis.tracking.summaries import WHOLE_RANGE
from analysis.tracking.verdict import Verdict, verdict
from analysis.words import percent, probability_in_words, span, year


class Answers:
    """The answers of a track, given its tables by name. All but the comparison are of the first alternative.

    Attributes:
        now: The year that is nearest to the last survey.
        frequencies: The first alternative's table.
        regions: Likewise.
    """

    def __init__(self, forecaster: Forecaster, tables: dict[str, pd.DataFrame], is_hindcast_wanted: bool) -> None:
        self._forecaster, self._tables, self._is_hindcast_wanted = forecaster, tables, is_hindcast_wanted
        self.now, self.first = (
            min(math.floor(forecaster.last + 0.5), forecaster.end),
            next(iter(forecaster.alternatives)),
        )
        self.frequencies, self.regions = (
            table[table["alternative"] == self.first] if self.first else table
            for table in (tables["frequencies"], tables["regions"])
        )
        self._rows = self.regions.set_index(["allele", "region", "year"]).sort_index()
        self._verdicts = {name: self._verdict(name) for name in forecaster.counts}

    def alarms(self) -> list[str]:
        """Return the reasons to distrust the forecast."""
        alarms = [self._about(name) + found.text for name, found in self._verdicts.items() if found.is_alarming]
        for name, counts in self._forecaster.counts.items():
            if not counts.present.any() or (counts.present == counts.tested).all():
                seen = "No copy of it was found" if not counts.present.any() else "Every copy tested had it"
                alarms.append(
                    f"{self._about(name)}{seen}, so the surveys only bound its frequency, and say little of selection."
                )
            elif counts.years.max() - counts.years.min() < 1:
                alarms.append(
                    f"{self._about(name)}The surveys span less than a year, so the change to come is unknown."
                )
        return alarms

    def lines(self) -> list[tuple[str, str]]:
        """Return each answer with its heading."""
        lines, end, threshold = [], self._forecaster.end, self._forecaster.threshold
        for name, tested in self._verdicts.items():
            now, later = (self._rows.loc[name, WHOLE_RANGE, each] for each in (self.now, end))
            about = self._about(name)
            lines += [("Tested", about + tested.text)] * (not tested.is_alarming)
            lines.append((f"In {year(self.now)}", about + self._outlook(name, self.now, now)))
            lines += [(f"In {year(end)}", about + self._outlook(name, end, later))] * (end > self.now)
            lines.append(
                ("Selection", f"{about}{_selection(now)} a year in the logit, over the range in {year(self.now)}.")
            )
        lines.sort(key=lambda line: ("Tested", f"In {year(self.now)}", f"In {year(end)}", "Selection").index(line[0]))
        if "alternatives" in self._tables:
            lines += [("What if", text) for text in self._what_if()]
        if len(chosen := self._tables["next_sites"]):
            some = "; ".join(self.place(site) for _, site in chosen[:3].iterrows())
            more = f"; and {len(chosen) - 3} more in next_sites.csv" * (len(chosen) > 3)
            removed = percent(chosen["total_variance_removed"].iloc[-1])
            gain = f"That should remove {removed} of the variance in {year(self._forecaster.next_year)}."
            lines.append(("Sample next", f"{some}{more}. {gain}"))
        return [
            *lines,
            ("Brackets", f"Medians are given with their 90% intervals. The threshold is {percent(threshold)}."),
        ]

    def overview(self) -> list[list[str]]:
        """Return a table of the regions, the highest forecast first, or no rows if there are no regions."""
        end, several = self._forecaster.end, len(self._forecaster.counts) > 1
        above = f"Chance above {percent(self._forecaster.threshold)} then"
        rows = [
            [*["Allele"] * several, "Region", f"In {year(self.now)}", f"In {year(end)}", above, "Selection per year"]
        ]
        for name in self._forecaster.counts:
            later = self.regions[(self.regions["allele"] == name) & (self.regions["year"] == end)]
            for _, row in (
                later[later["region"] != WHOLE_RANGE].sort_values("median", ascending=False, kind="stable").iterrows()
            ):
                now = self._rows.loc[name, row["region"], self.now]
                rows.append(
                    [
                        *[name] * several,
                        row["region"],
                        _frequency(now),
                        _frequency(row),
                        probability_in_words(row["above"]),
                        _selection(now),
                    ]
                )
        return rows if len(rows) > 1 else []

    def place(self, site: pd.Series) -> str:
        """Write a proposed site's name, or else its coordinates or its deme."""
        landscape = self._forecaster.landscape
        if site.get("name"):
            return str(site["name"])
        if landscape.geographic:
            longitude = (site["x"] + 180) % 360 - 180
            return f"{abs(site['y']):.2f}°{'NS'[int(site['y'] < 0)]} {abs(longitude):.2f}°{'EW'[int(longitude < 0)]}"
        if landscape.has_coordinates and landscape.ids.dtype.kind in "iu":
            return f"[{site['x']:.8g}, {site['y']:.8g}]"
        return f"deme {site['deme']:.0f}" if isinstance(site["deme"], float) else f"deme {site['deme']}"

    def _about(self, allele: str) -> str:
        return f"{allele}: " * (len(self._forecaster.counts) > 1)

    def _verdict(self, allele: str) -> Verdict:
        sites = self._tables.get("hindcast_sites")
        if sites is not None and (sites["allele"] == allele).any():
            return verdict(sites[sites["allele"] == allele])
        if not self._is_hindcast_wanted:
            return Verdict("The forecast was not tested, since track.hindcast is off.", True)
        return Verdict(
            "The survey is too short to test the forecast: that takes counts from three different years.", True
        )

    def _outlook(self, allele: str, when: int, whole: pd.Series) -> str:
        forecaster, table = self._forecaster, self.frequencies
        demes = table[(table["allele"] == allele) & (table["year"] == when)]
        if len(demes) == 1:
            chance = probability_in_words(whole["above"])
            return f"{_frequency(whole)}, with a chance of {chance} that it is above the threshold."
        sizes, highest = forecaster.dynamics.rates(when).sizes, demes.iloc[demes["median"].argmax()]
        likely = sizes[demes["above"].to_numpy() > 0.5].sum() / sizes.sum()
        return (
            f"{_frequency(whole)} over the range. It is highest at {self.place(highest)}, with {_frequency(highest)}, "
            f"and more likely than not above the threshold in {percent(likely)} of the range."
        )

    def _what_if(self) -> list[str]:
        table, texts = self._tables["alternatives"], []
        for (name, allele), own in table[table["year"] == self._forecaster.end].groupby(
            ["alternative", "allele"], sort=False
        ):
            whole, most = own.iloc[0], own.iloc[own["difference"].abs().argmax()]
            where = f", and by {difference(most)} in {most['region']}" * (most["region"] != WHOLE_RANGE)
            unclear = " It cannot be told from no change." * all(
                row["lower"] <= 0 <= row["upper"] for row in (whole, most)
            )
            texts.append(
                f"Against {self.first}, {name} changes {allele if self._about(allele) else 'the frequency'} in "
                f"{year(self._forecaster.end)} by {difference(whole)} over the range{where}.{unclear}"
            )
        return texts


def difference(row: pd.Series) -> str:
    """Write a mean difference in frequency, with its 90% interval, in percentage points."""
    mean, lower, upper = (
        f"{100 * row[name]:+z.1f}".replace("-", "−").replace("+0.0", "0.0") for name in ("difference", "lower", "upper")
    )
    return f"{mean} points ({lower} to {upper})"


def _frequency(row: pd.Series) -> str:
    return f"{percent(row['median'])} ({span(row['lower'], row['upper'], percent)})"


def _selection(row: pd.Series) -> str:
    mean, lower, upper = (
        f"{row['selection_per_year' + end]:+.2f}".replace("-", "−") for end in ("", "_lower", "_upper")
    )
    return f"{mean} ({lower} to {upper})"
