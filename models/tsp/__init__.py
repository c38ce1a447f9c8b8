"""Bounds and proofs for a single tour."""
