"""This checkout's speed beside that of another commit: `compare.py COMMIT [WORKLOAD ...]`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import CHECKOUT, DATA, in_turns
from workloads import GRIDS

if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    commit, *names = sys.argv[1:]
    with tempfile.TemporaryDirectory() as other:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", CHECKOUT, other], check=True)
        subprocess.run(["git", "-C", other, "checkout", "--quiet", commit], check=True)
        for name in names or [*GRIDS, "fat tail", "long range", *["reefs", "Africa"] * DATA.is_dir()]:
            ours, theirs = in_turns((name, CHECKOUT), (name, Path(other)))
            print(f"{name}: {ours.a_generation / theirs.a_generation:.2f} times the cost of a generation.", flush=True)
