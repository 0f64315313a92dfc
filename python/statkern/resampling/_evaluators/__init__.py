"""Statistics bound to their data: native, compiled, or written in Python."""
