"""netsolve's own network file."""
