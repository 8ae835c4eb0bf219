"""The largest instance that the solvers take."""

from pmedian_opt.model.errors import InputError

MAX_CLIENTS = 1_000_000
MAX_SITES = 50_000
MAX_SCENARIOS = 1_000
MAX_DISTANCES = 400_000_000
MAX_DEMANDS = 100_000_000
# Clients times sites times scenarios, where capacities bind.
MAX_ASSIGNMENTS = 100_000_000


def check_size(clients: int, sites: int, scenarios: int = 1, matrices: int = 1) -> None:
    """Refuse an instance past the limits. Readers call this before they allocate."""
    fewer_sites = "give a shorter list of candidates with --sites, or fewer rows with --top"
    fewer_clients = "merge nearby clients, or keep the first rows with --top"
    for count, most, what, remedy in (
        (clients, MAX_CLIENTS, "clients", fewer_clients),
        (sites, MAX_SITES, "candidate sites", fewer_sites),
        (scenarios, MAX_SCENARIOS, "scenarios", "merge or sample the scenarios"),
        (
            matrices * clients * sites,
            MAX_DISTANCES,
            f"distances ({clients:,} clients by {sites:,} sites"
            + (f" in {matrices} matrices)" if matrices > 1 else ")"),
            fewer_sites,
        ),
        (
            matrices * clients * scenarios,
            MAX_DEMANDS,
            "demands (clients times scenarios times distance matrices)",
            fewer_clients,
        ),
    ):
        if count > most:
            raise InputError(f"there are {count:,} {what}, and the limit is {most:,}; {remedy}")
