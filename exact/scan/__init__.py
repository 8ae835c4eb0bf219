"""Dynamic programming over a narrow part of the map: pairs in, a bound and a plan for each number
of sites out. Start at `scanning`; docs/methods.md explains it."""

from pmedian_opt.exact.scan.scanning import Ground, Scanned, scan

__all__ = ["Ground", "Scanned", "scan"]
