"""The error rates and the expected length of a sequential test."""
