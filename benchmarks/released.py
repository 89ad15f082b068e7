"""This checkout beside the first release, which is taken from the git history. Name some parts to run only those."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import CHECKOUT, DATA, childrens_time, in_turns

RELEASE = "a3c7770"
FIRST_RUN = sys.executable, "-c", "import scenarios; scenarios.run('paper-line', 'out', analysis=False)"
REPRODUCTION = sys.executable, "-c", "import scenarios; scenarios.reproduce(out='out')"


def workloads(release: Path) -> None:
    """Compare a generation's cost."""
    for name in ("line", "grid", "long line", "fat tail", "long range", *["reefs"] * DATA.is_dir()):
        now, then = in_turns((name, CHECKOUT), (name, release))
        print(f"{name}: {now.a_generation / then.a_generation:.2f} times the cost (target: at most 1.05).", flush=True)


def africa(release: Path) -> None:
    """Compare whole runs with 1.2 billion individuals."""
    if DATA.is_dir():
        name = "full Africa"
        then, *now = in_turns((name, release), (name, CHECKOUT), (f"Wright–Fisher {name}", CHECKOUT))
        for cycle, timed, target in zip(("culling", "Wright–Fisher"), now, (1.5, 4), strict=True):
            print(
                f"Africa under {cycle} takes {timed.seconds:.0f} s: {then.seconds / timed.seconds:.2f} times as fast "
                f"for the run, and {then.a_generation / timed.a_generation:.2f} for a generation (target: {target})."
            )


def _timed(code: Path, *command: str | Path, compiled: bool) -> tuple[float, float]:
    """Return the seconds by the clock, and of CPU, that a command takes with this code."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(code)} | ({} if compiled else {"NUMBA_CACHE_DIR": folder})
        began, spent = time.perf_counter(), childrens_time()
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - began, childrens_time() - spent


def first_run(release: Path) -> None:
    """Compare runs that must compile."""
    times = [_timed(code, *FIRST_RUN, compiled=False)[1] for code in (CHECKOUT, release, release, CHECKOUT)]
    now, then = times[0] + times[3], times[1] + times[2]
    print(f"A first run takes {now / 2:.0f} s, {now / then:.2f} times as long (target: at most 1).")


def reproduction(release: Path) -> None:
    """Compare the whole reproduction."""
    now, then = (_timed(code, *REPRODUCTION, compiled=True)[0] for code in (CHECKOUT, release))
    print(f"The reproduction takes {now / 60:.1f} minutes, and is {then / now:.2f} times as fast (target: 2).")


def tests(release: Path) -> None:
    """Compare `make test` with nothing yet compiled. The release needs its own command, so it is installed."""
    pins = release.parent / "pins.txt"
    pins.write_bytes(subprocess.check_output([sys.executable, "-m", "pip", "freeze", "--exclude-editable"]))
    same_libraries = os.environ | {"PIP_CONSTRAINT": str(pins)}
    subprocess.run(["make", "-sC", release, "browser", f"PYTHON={sys.executable}"], env=same_libraries, check=True)
    now, then = (_timed(code, "make", "-C", code, "test", compiled=False)[0] for code in (CHECKOUT, release))
    print(f"The tests take {now / 60:.1f} minutes, {now / then:.2f} times as long (target: at most 1.25).")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (workloads, africa, first_run, reproduction, tests)}
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "shared").symlink_to(DATA.parent)  # where the tests look for the real maps
        release = Path(folder) / "release"
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", CHECKOUT, release], check=True)
        subprocess.run(["git", "-C", release, "checkout", "--quiet", RELEASE], check=True)
        for name in sys.argv[1:] or parts:
            parts[name](release)
