"""From places to the `Travel` between them. Each `from_` module is one way to get there."""
