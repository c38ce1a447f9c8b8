"""Searches on a routing graph, with one depot or several."""
