"""What two unlinked loci cost: beside one locus and SLiM on the paper's grid, in larger demes, and on Africa."""

import shutil

from measuring import CHECKOUT, DATA, alone, in_turns
from speed import demes, slim_seconds
from workloads import GRIDS

ONE = "Wright–Fisher grid"

if __name__ == "__main__":
    names = ONE, f"{ONE}, two loci", f"{ONE}, two loci, large demes"
    one, two, large = (timed.a_generation for timed in in_turns(*((name, CHECKOUT) for name in names)))
    print(f"Two loci take {two * 1e6:.0f} µs a generation: {two / one:.1f} times one locus (target: at most 5).")
    print(f"With 1,000 times the individuals they cost {large / two:.1f} times as much (target: at most 3).")
    if shutil.which("slim"):
        width, height, size, _, s, m, mu = GRIDS[ONE]
        constants = {"W": width, "H": height, "N": size, "S": f"c({s}, {s})", "M": m, "MU": f"c({mu}, {mu})", "C": 0.5}
        theirs = slim_seconds("wright_fisher.slim", constants | {"G": 8})
        print(f"They are {theirs / two:,.0f} times as fast as SLiM (target: at least 300).")
    if DATA.is_dir():
        (each, _), peak = alone(demes, "Wright–Fisher full Africa, two loci, coarse")
        print(f"Africa at coarsen = 2 takes {each * 1e3:.0f} ms a generation, in {peak:,.0f} MiB (target: 2,048).")
