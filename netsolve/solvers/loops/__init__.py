"""The methods that iterate on loop flows: Hardy Cross, both ways, and Newton on the loops."""
