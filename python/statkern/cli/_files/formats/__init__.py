"""Cuts each file format into cells."""
