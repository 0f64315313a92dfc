"""Q-charts, of a whole series or one time after another."""
