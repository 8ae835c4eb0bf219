"""The pmedian command."""
