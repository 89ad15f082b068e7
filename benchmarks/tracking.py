"""The time and memory of `manywaves track` on two cores, with its hindcast and report."""

import contextlib
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from measuring import COMMAND, DATA, childrens_time
from scipy.special import expit

EAST = "landscape.window=[28, -12, 48, 18]"


def measured(title: str, survey: Path, *changes: str) -> float:
    """Track a survey, print what that took, and return its CPU seconds. Memory is the sum over its processes."""
    began, cpu, peak = time.monotonic(), childrens_time(), 0
    with tempfile.TemporaryDirectory() as out:
        arguments = [COMMAND, "track", survey, "--out", out, "--workers=2", *(f"--set={each}" for each in changes)]
        with psutil.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                with contextlib.suppress(psutil.Error):  # one of them has just ended
                    peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(True)]))
                time.sleep(0.2)
        (Path(out) / "report.html").stat()
    cpu = childrens_time() - cpu
    print(f"{title}: {time.monotonic() - began:.0f} s, {cpu:.0f} s of CPU, {peak / 2**30:.2f} GiB", flush=True)
    return cpu


def made_up(sites: int, file: Path) -> Path:
    """Write a survey of a wave that crosses East Africa in twelve years."""
    rng = np.random.default_rng(1)
    x, y, year = rng.uniform([28, -12, 2012], [48, 18, 2024], (sites, 3)).T
    present = rng.binomial(60, expit(0.5 * (year - 2018) - 0.3 * (x - 38)))
    columns = {"longitude": x, "latitude": y, "year": year.astype(int), "tested": 60, "present": present}
    pd.DataFrame(columns).to_csv(file, index=False)
    return file


if __name__ == "__main__":
    if (markers := DATA / "marker_surveys.csv").exists():
        measured("A675V in East Africa (target: about 120 s, 2 GiB)", markers, "survey.where.marker=A675V", EAST)
        measured("K76T in Africa (target: about 300 s, 2 GiB)", markers, "survey.where.marker=K76T")
    with tempfile.TemporaryDirectory() as folder:
        costs = [measured(f"{n:,} sites", made_up(n, Path(folder) / "survey.csv"), EAST) for n in (200, 2_000, 20_000)]
    ratios = " and then ".join(f"{ratio:.1f}" for ratio in np.divide(costs[1:], costs[:-1]))
    print(f"Ten times the sites cost {ratios} times as much (target: at most about 10).")
