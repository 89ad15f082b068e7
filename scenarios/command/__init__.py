"""The `manywaves` command. Start at `cli.py`, which has the subcommands; `printing.py` words their answers."""
