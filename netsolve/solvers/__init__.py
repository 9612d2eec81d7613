"""From tables of elements to a checked answer."""
