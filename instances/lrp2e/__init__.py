"""Two-echelon location-routing over several periods."""
