"""How an Instance is made."""

from pmedian_opt.instances.reading import read

__all__ = ["read"]
