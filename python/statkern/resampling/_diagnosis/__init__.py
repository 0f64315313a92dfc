"""The warnings of a bootstrap."""
