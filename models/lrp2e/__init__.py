"""Exact models and bounds for two-echelon location-routing."""
