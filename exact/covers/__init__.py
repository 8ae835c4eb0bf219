"""Set covers: the fewest sites that meet every client's need, and the least cap that p sites meet.

Start at `questions`. `search` narrows a bracket by asking whether so many sites can meet the
`needs` under some cap, and `decision` answers that for the few clients that settle it: `reduction`
cuts the question down, `weighting` looks for a cover, and `tree` proves that there is none.
"""

from pmedian_opt.exact.covers.bisection import Bracket, Stopped, Undecided, narrowed
from pmedian_opt.exact.covers.diagnosis import (
    GRACE_SECONDS,
    REMEDY_SECONDS,
    beyond_within,
    explained,
    share_that_works,
)
from pmedian_opt.exact.covers.needs import Needs
from pmedian_opt.exact.covers.questions import (
    feasible_sites,
    fewest_sites,
    least_cap,
    needing_a_plan,
)
from pmedian_opt.exact.covers.search import Search

__all__ = [
    "GRACE_SECONDS",
    "REMEDY_SECONDS",
    "Bracket",
    "Needs",
    "Search",
    "Stopped",
    "Undecided",
    "beyond_within",
    "explained",
    "feasible_sites",
    "fewest_sites",
    "least_cap",
    "narrowed",
    "needing_a_plan",
    "share_that_works",
]
