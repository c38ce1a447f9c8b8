"""The hybrid layer of the problems that reduce to a routing graph."""
