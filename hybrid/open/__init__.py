"""Solving, checking and repairing under a model that its user has extended or changed."""
