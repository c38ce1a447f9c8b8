"""The search for a single tour."""
