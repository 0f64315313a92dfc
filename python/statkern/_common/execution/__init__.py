"""Where and how a call runs: threads, executors, memory and progress."""
