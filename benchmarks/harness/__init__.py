"""What times the jobs, and what turns the times into the report."""
