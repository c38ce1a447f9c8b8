"""The hybrid layer of location-routing."""
