"""What long kernels cost, as demes grow and as patches multiply; and Wright–Fisher beside culling."""

import logging

import networkx as nx
import numpy as np
from measuring import CHECKOUT, in_turns, seconds

from abm import Cauchy, DemeModel, Gaussian, Introduction, Kernel, Laplace, grid, network

CYCLES = {"culling": 0.4, "replacement": 0.4, "wright-fisher": None}


def by_deme_size(cycle: str, shape: tuple[int, int], kernel: Kernel, *sizes: int) -> list[float]:
    """Return the seconds of a generation for each deme size, on a grid of 400 with two types in every deme."""
    rates = {"life_cycle": cycle, "birth": CYCLES[cycle], "selection": 1e-3, "migration": 0.1, "mutation": 0}
    rates |= {"kernel": kernel, "until": False}
    models = [
        DemeModel(grid(*shape, deme_size=size), **rates, introduce=[Introduction(range(400), size // 2)], rng=1)
        for size in sizes
    ]
    turns = [[seconds(lambda model=model: model.advance(10)) / 10 for model in models] for _ in range(15)]
    return np.median(turns, axis=0).tolist()


def setting_up(patches: int, cycle: str) -> float:
    """Return the seconds to prepare a Gaussian kernel among scattered patches."""
    places, graph = np.random.default_rng(1).random((patches, 2)), nx.empty_graph(patches)
    nx.set_node_attributes(graph, dict(enumerate(places.tolist())), "pos")
    land = network(graph, deme_size=100)
    rates = {"life_cycle": cycle, "birth": CYCLES[cycle], "selection": 0.1, "migration": 0.1, "mutation": 0}
    return seconds(lambda: DemeModel(land, **rates, kernel=Gaussian(scale=2), rng=1))


if __name__ == "__main__":
    logging.disable()
    for cycle in CYCLES:
        small, *large = by_deme_size(cycle, (20, 20), Cauchy(scale=1), 10**3, 10**7, 10**9)
        print(
            f"Under {cycle}, a Cauchy generation takes {small * 1e6:.0f} µs with demes of 10³, and "
            f"{large[0] / small:.1f} and {large[1] / small:.1f} times that with 10⁷ and 10⁹ (target: at most 30)."
        )
    large, largest = by_deme_size("culling", (200, 2), Laplace(scale=2), 10**7, 10**9)
    print(f"On a strip, which many migrants leave, demes of 10⁹ cost {largest / large:.1f} times those of 10⁷.")
    for cycle in ("culling", "wright-fisher"):
        setting_up(500, cycle)  # which loads the compiled code
        turns = [(np.mean([setting_up(5000, cycle) for _ in range(10)]), setting_up(50_000, cycle)) for _ in range(3)]
        few, many = np.mean(turns, axis=0)
        print(f"Under {cycle}, 50,000 patches take {many:.1f} s to set up, {many / few:.1f} times 5,000 (at most 15).")
    nearest, stable, wright_fisher = in_turns(
        *((name, CHECKOUT) for name in ("grid", "fat tail", "Wright–Fisher grid"))
    )
    print(
        f"The stable kernel costs {stable.a_generation / nearest.a_generation:.1f} times the nearest for a "
        f"generation, and {stable.seconds / nearest.seconds:.1f} times for a run (target: at most 4)."
    )
    print(f"A Wright–Fisher generation costs {wright_fisher.a_generation / nearest.a_generation:.2f} of a culling one.")
