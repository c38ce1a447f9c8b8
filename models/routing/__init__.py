"""Exact models and bounds on a routing graph, with one depot or several."""
