"""A large p, proved part by part. Start at `proof`; docs/methods.md explains it."""

from pmedian_opt.exact.parts.proof import prove_in_parts

__all__ = ["prove_in_parts"]
