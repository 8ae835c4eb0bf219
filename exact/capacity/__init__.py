"""Exact work where clients must be assigned. Start with `problem`, and then `boxes`.

The `ledger` prices one plan: by a flow if clients may be split, and else by `packing`. `tree`, with
the bound of `ascent`, and `program`, through PuLP and HiGHS, each prove a box of costs empty.
`fronts` says which boxes those are, and `listing` tries every plan instead.
"""
