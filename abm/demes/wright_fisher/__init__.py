"""The Wright–Fisher life cycle on counts: one multinomial draw for each active deme.

Start with `generations.py`, which pools each deme's possible parents from its sources; that is where migration acts.
`offspring.py` draws from the pool and applies selection. `population.py` and `epoch.py` hold the arrays, and
`counts.py` drives the compiled code from Python. `named` has what named alleles and several loci add to each step.
"""
