"""The largest instance that the solvers take."""

from pmedian_opt.model.errors import InputError

MAX_CLIENTS = 1_000_000
MAX_SITES = 1_000_000
# A saved result counts a plan's sites in 16 bits.
MAX_OPEN = 65_535
MAX_SCENARIOS = 1_000
# In memory at once: as a matrix, or as the pairs that a solve holds.
MAX_DISTANCES = 400_000_000
MAX_DEMANDS = 100_000_000
# Clients times sites times scenarios, where capacities bind.
MAX_ASSIGNMENTS = 100_000_000

FEWER_SITES = "give a shorter list of candidates with --sites, or solve one region at a time"


def check_size(clients: int, sites: int, scenarios: int = 1, matrices: int = 1) -> None:
    """Refuse an instance past the limits. Readers call this before they allocate."""
    fewer_clients = "merge nearby clients, or keep the first rows with --top"
    for count, most, what, remedy in (
        (clients, MAX_CLIENTS, "clients", fewer_clients),
        (sites, MAX_SITES, "candidate sites", FEWER_SITES),
        (scenarios, MAX_SCENARIOS, "scenarios", "merge or sample the scenarios"),
        (
            matrices * clients * scenarios,
            MAX_DEMANDS,
            "demands (clients times scenarios times distance matrices)",
            fewer_clients,
        ),
    ):
        if count > most:
            raise InputError(f"there are {count:,} {what}, and the limit is {most:,}; {remedy}")


def check_matrix(rows: int, sites: int, what: str, remedy: str = FEWER_SITES) -> None:
    """Refuse to make a cell for every pair, where `what` would need too many."""
    if rows * sites > MAX_DISTANCES:
        raise InputError(
            f"{what} takes {rows * sites:,} distances ({rows:,} clients by {sites:,} sites), and "
            f"the limit is {MAX_DISTANCES:,}; {remedy}"
        )
