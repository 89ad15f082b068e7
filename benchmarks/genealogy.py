"""The cost of a genealogy: as its chromosome and its ancestral population grow, and on Africa beside the run's."""

import numpy as np
from measuring import DATA, alone, seconds

import manywaves

CENTIMORGAN = {"length": 1_000_000, "recombination": 1e-8}


def traced(scale: float) -> tuple[float, float]:
    """Return the seconds of a run with Nμ fixed, and of its genealogy."""
    africa = manywaves.raster(DATA / "afripop2020.tif", scale=scale, coarsen=4, edges="reflecting")
    places = np.random.default_rng(1).choice(africa.ids, 20, replace=False, p=africa.sizes / africa.sizes.sum())
    samples = [manywaves.Sample(deme, 50) for deme in places.tolist()]
    rates = {"life_cycle": "wright-fisher", "selection": 0.05, "dispersal_km": 10, "mutation": 1e-9 / scale}
    warm = manywaves.DemeModel(africa, **rates, sample=samples, generations=2, rng=1)
    warm.run().genealogy(**CENTIMORGAN)
    model = manywaves.DemeModel(africa, **rates, sample=samples, until=0.95, rng=1)
    running, record = seconds(model.run), model.record()
    return running, seconds(lambda: record.genealogy(**CENTIMORGAN))


def swept(copies: int) -> manywaves.Record:
    """Return a sweep through one large deme, where many ancestors share a type. Its tracing is already compiled."""
    rates = {"life_cycle": "wright-fisher", "selection": 0.05, "migration": 0.1, "mutation": 1e-6}
    sample = [manywaves.Sample(0, copies)]
    record = manywaves.DemeModel(
        manywaves.grid(1, deme_size=100_000, edges="reflecting"),
        **rates,
        sample=sample,
        generations=300,
        until=False,
        rng=1,
    ).run()
    record.genealogy(**CENTIMORGAN)
    return record


def timed(record: manywaves.Record, **keys: float) -> tuple[float, int]:
    """Return the seconds and the edges of a genealogy."""
    edges = []
    return seconds(lambda: edges.append(record.genealogy(**CENTIMORGAN | keys).num_edges)), edges[0]


def growth() -> None:
    """Print how the time for each edge grows with the chromosome, and the time of finishing with its population."""
    record, each = swept(200), {}
    for morgans in (0.25, 0.5, 1, 2):
        time, edges = timed(record, length=int(morgans * 1e8))
        each[morgans] = time / edges
        print(f"Tracing 200 copies over {morgans} Morgans takes {time:.1f} s, for {edges:,} edges.")
    print(f"An edge costs {each[2] / each[0.25]:.1f} times as much at 2 Morgans as at 0.25 (target: at most 3).")
    record = swept(50)
    for size in (1e5, 1e6, 1e7):
        time = timed(record, ancestral_size=size)[0]
        print(f"Finishing 50 copies over a centimorgan among {size:,.0f} takes {time:.1f} s.")


if __name__ == "__main__":
    growth()
if __name__ == "__main__" and DATA.is_dir():
    tracing = {}
    for scale in (0.1, 1, 100):
        (running, tracing[scale]), peak = alone(traced, scale)
        print(
            f"At scale {scale} the run takes {running:.1f} s, and its genealogy {tracing[scale] / running:.1f} times "
            f"that (target: at most 3), with a peak of {peak:,.0f} MiB."
        )
    print(f"Scale 100 costs {tracing[100] / tracing[0.1]:.1f} times scale 0.1 (target: at most 3).")
