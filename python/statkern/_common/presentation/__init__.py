"""The base of the results, with their tables and plots."""
