"""Searches compiled with numba. They propose plans and prove nothing."""
