"""How an Instance is made. Start with `reading`, and with `options` for what it can be told.

`inputs` tells what each input is. `tables` turns it into cells, `places` into clients, sites and
scenarios, and `costs` into distances.
"""

from pmedian_opt.instances.reading import read

__all__ = ["read"]
