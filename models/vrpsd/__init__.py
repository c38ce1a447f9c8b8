"""Exact models and bounds for stochastic demands."""
