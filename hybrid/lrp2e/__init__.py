"""The hybrid layer of two-echelon location-routing."""
