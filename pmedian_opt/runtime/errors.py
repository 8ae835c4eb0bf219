"""The error for what cannot be used. `model.errors` builds on it."""


class InputError(ValueError):
    """The data or the options cannot be used. The message names the cause."""


def check_whole(what: str, value: object, least: int) -> int:
    """Return the value as an int, or refuse it."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise InputError(f"{what} is {value!r}; it must be a whole number, {least} or more")
    return int(value.__index__())
