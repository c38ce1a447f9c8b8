"""Bounds and proofs for a routing graph by branch, cut and price. docs/proofs.md says why each step is valid."""
