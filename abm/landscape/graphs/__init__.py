"""The steps from edges and nodes, in whatever form they come, to a `Network`.

Start at `abm.landscape.networks.read_network`. Edge lists, matrices and graphs each become the `Edges` of `edges.py`,
which `deme_sizes.py` joins to the nodes.
"""
