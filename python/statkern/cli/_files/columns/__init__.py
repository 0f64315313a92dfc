"""Reads a column of cells as numbers, dates, durations or detection limits."""
