"""The result of a bootstrap, and its plots."""
