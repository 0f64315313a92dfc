"""The resampling schemes, and their plans for given data."""
