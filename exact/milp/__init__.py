"""The ε-constraint MILP, through PuLP and HiGHS. It shares no code with the branch and bound."""

from pmedian_opt.exact.milp.fronts import prove_front
from pmedian_opt.exact.milp.optima import bound_optima, prove_optima, solve_core

__all__ = ["bound_optima", "prove_front", "prove_optima", "solve_core"]
