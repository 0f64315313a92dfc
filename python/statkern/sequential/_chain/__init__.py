"""Absorbing Markov chains."""
