"""The search over which depots to open. It knows a routing graph, and nothing of fuzzy data."""
