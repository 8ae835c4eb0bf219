"""From a `Table` to clients, sites and scenarios. Start with `places`."""
