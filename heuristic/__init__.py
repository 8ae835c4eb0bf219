"""Searches that find good plans and prove nothing."""
