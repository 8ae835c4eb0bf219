"""Figures, exports and the HTML report. Only drawing needs the ``plot`` extra."""

from pmedian_opt.report.assignments import export_assignments
from pmedian_opt.report.exports import export_front
from pmedian_opt.report.extra import require_plotting
from pmedian_opt.report.fronts import plot_convergence, plot_front, plot_surface
from pmedian_opt.report.maps import plot_plan
from pmedian_opt.report.matrix import export_matrix
from pmedian_opt.report.page import write_report
from pmedian_opt.report.tallies import plot_regrets, plot_site_frequency

__all__ = [
    "export_assignments",
    "export_front",
    "export_matrix",
    "plot_convergence",
    "plot_front",
    "plot_plan",
    "plot_regrets",
    "plot_site_frequency",
    "plot_surface",
    "require_plotting",
    "write_report",
]
