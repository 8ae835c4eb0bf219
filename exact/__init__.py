"""Methods that prove optima and fronts."""
