"""Searches for two-echelon location-routing."""
