"""Joins heuristics and exact models: solve, verify and repair."""
