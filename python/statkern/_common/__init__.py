"""What every family shares: input conversion, run options, warnings and results."""
