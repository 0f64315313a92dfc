"""Converts and checks the caller's data."""
