"""The statistics that a caller can name, and their rows in the kernels' table."""
