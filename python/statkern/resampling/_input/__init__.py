"""Converts and checks the data of a bootstrap."""
