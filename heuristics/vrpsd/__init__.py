"""Searches that minimise the expected cost of routes under stochastic demands."""
