"""Score any plan from the data, and judge any front against the proved one."""

from pmedian_opt.validation.evaluation import Evaluation, evaluate
from pmedian_opt.validation.gate import assert_front, validate
from pmedian_opt.validation.reference import ProofError
from pmedian_opt.validation.verdict import Validation

__all__ = ["Evaluation", "ProofError", "Validation", "assert_front", "evaluate", "validate"]
