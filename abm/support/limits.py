"""The largest inputs accepted. Each is checked before the memory it guards is taken."""

from abm.support.errors import InputError

DEMES = 5_000_000
CELLS = 25_000_000  # of a map once windowed and coarsened, sea included
DEME_SIZE = 10**10  # the samplers are tested up to this
AGENTS = 2_000_000
AGENT_CELLS = 250_000  # Mesa takes about 1 kB for each
TYPES = 20_000_000  # mutations in one run, lost ones included
LOCI = 4
ALLELES = 16
VCF_ALLELES = 8  # as many derived alleles as tskit writes at one site
HAPLOTYPES = 10_000_000  # in one generation, summed over demes, with those that recombination could form
DEME_HAPLOTYPES = 4_000_000  # likewise, in one deme
EPOCHS = 1_000_000  # repeats of one epoch
MIGRATION_ENTRIES = 60_000_000  # probabilities that are stored for a long kernel under Wright–Fisher
WEIGHTS = 250_000_000  # living types × demes, likewise
HISTORY_ROWS = 4_000_000  # in one run
MORGANS = 100  # of chromosome in a genealogy
ANCESTRY = 50_000_000  # segments or edges, likewise
RECAPITATION = 1_000_000  # ancestral_size × Morgans; recapitation makes a few trees for each
RUNS = 1_000_000  # in one study
SETTINGS = 10_000  # in one sweep
TABLE_BYTES = 200_000_000


def check(amount: float, limit: int, what: str, advice: str) -> None:
    """Raise `InputError` if `amount` is above `limit`. The message names `what` was counted, and gives the `advice`."""
    if amount > limit:
        raise InputError(f"{amount:,.0f} {what} is above the limit of {limit:,}. {advice}")
