"""How many sites a plan has: a number, a range, or so many more than the required ones."""

import re
from typing import NamedTuple

from pmedian_opt.model.errors import InputError, check_whole, counted, listing
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.limits import MAX_OPEN
from pmedian_opt.model.terms import ANY, FEWEST, LEAST

# A number; "fewest"; or a range, as (A, B), "A:B" or "any". An end of a range may be left out.
P = int | str | tuple[int | None, int | None]


class Sizes(NamedTuple):
    least: int
    most: int

    @property
    def fixed(self) -> int | None:
        return self.most if self.least == self.most else None

    @property
    def span(self) -> tuple[int, int] | None:
        """An answer's `p_range`, as `fixed` is its `p`."""
        return None if self.fixed else (self.least, self.most)

    @property
    def spoken(self) -> str:
        return f"{self.most:,}" if self.fixed else f"{self.least:,} to {self.most:,}"

    def holds(self, count: int) -> bool:
        return self.least <= count <= self.most

    def __str__(self) -> str:
        return str(self.fixed or f"{self.least}:{self.most}")


def with_added(instance: Instance, p: P | None, add: P | None) -> P | None:
    """The p that opens `add` more sites than the required ones."""
    if add is None or not isinstance(instance, Instance):
        return p
    if p is not None:
        raise InputError("give -p for all the sites or --add for the new ones, not both")
    required = len(instance.require)
    if (ends := _ends("add", add, 0)) is None:
        count, left = check_whole("add", add, 0 if required else 1), _allowed(instance) - required
        if count > left:
            raise InputError(f"add is {count}, but only {counted(left, 'more site')} can open")
        return required + count
    return max(1, required + (ends[0] or 0)), None if ends[1] is None else required + ends[1]


def checked_sizes(instance: Instance, p: P | None, each: bool = False) -> Sizes:
    """A range is cut to the sizes that exist. Unless `each` gets a plan, they compete by cost."""
    p = instance.default_p if p is None else p
    if p is None and each:
        raise InputError("the curve against sites needs a range of p, such as -p 1:10")
    if (ends := _ends("p", p, 1)) is None:
        return Sizes(count := checked_p(instance, p), count)
    allowed, required = _allowed(instance), len(instance.require)
    least, most = ends[0] or 1, ends[1] or max(allowed, 1)
    if (too_many := least > min(allowed, MAX_OPEN)) or most < required:
        checked_p(instance, least if too_many else most)
    if min(most, allowed) > MAX_OPEN:
        raise InputError(
            f"p may be up to {MAX_OPEN:,}; give the range an upper end, as in -p 1:5000"
        )
    if ends[0] != ends[1] or ends[0] is None:
        if instance.opening_cost is None and not each:
            raise InputError(
                "p is a range, but nothing holds it back, so the most sites would always win; "
                "give --opening-cost, with or without --budget, or see what each site buys with "
                "tradeoff --against sites"
            )
        if instance.max_distance == LEAST and ends[1] is None and instance.budget is None:
            raise InputError(
                "--max-distance least would open sites without end; give the range an upper "
                "limit, as in -p 1:10, or give --budget"
            )
    return Sizes(max(least, required), min(most, allowed))


def check_fixed(instance: Instance, p: P | None, who: str) -> None:
    """Refuse a range, for what works with one size only."""
    ends = _ends("p", instance.default_p if p is None else p, 1)
    if ends is not None and (ends[0] is None or ends[0] != ends[1]):
        raise InputError(f"{who} needs one number of sites, not a range; give -p N")


def checked_p(instance: Instance, p: P | None) -> int:
    """Return the number of sites to open, which may come from the instance."""
    if p is None and instance.default_p is None:
        raise InputError("p, the number of sites to open, is missing; give it with -p or p=")
    if isinstance(p, str):
        raise InputError(f"p is {p!r}; it must be a whole number, A:B, {ANY} or {FEWEST}")
    count = check_whole("p", instance.default_p if p is None else p, 1)
    allowed = _allowed(instance)
    if allowed == 0:
        raise InputError("every site is forbidden; allow at least one")
    if count > allowed:
        which = "sites that are not forbidden" if instance.forbid else "sites"
        least = max(1, len(instance.require))
        raise InputError(
            f"p is {count}, but there are {allowed} {which}; choose {least} to {allowed}"
        )
    if count > MAX_OPEN:
        raise InputError(f"p is {count:,}, and the limit is {MAX_OPEN:,}; open fewer sites")
    if count < len(instance.require):
        raise InputError(
            f"p is {count}, but {len(instance.require)} sites are required "
            f"({listing(instance.require)}); raise p or require fewer"
        )
    return count


def _allowed(instance: Instance) -> int:
    return len(instance.sites) - len(instance.forbid)


def _ends(what: str, p: object, least: int) -> tuple[int | None, int | None] | None:
    """None unless it is a range."""
    if isinstance(p, str):
        if not (found := re.fullmatch(r"([0-9]{0,18}) *: *([0-9]{0,18})", p.strip())):
            return (None, None) if p.strip() == ANY else None
        p = [int(end) if end else None for end in found.groups()]
    if not isinstance(p, tuple | list):
        return None
    if len(p) != 2:
        raise InputError(f"{what} is {p!r}; a range is its two ends, as in (3, 8)")
    low, high = (None if n is None else check_whole(f"an end of {what}", n, least) for n in p)
    if low is not None and high is not None and low > high:
        raise InputError(f"{what} runs from {low} down to {high}; write it as {high}:{low}")
    return low, high
