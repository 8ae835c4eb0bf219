"""The thesis's seven experiments on any data. docs/studies.md describes them."""

from pmedian_opt.studies.run import STUDIES, Study, run_study

__all__ = ["STUDIES", "Study", "run_study"]
