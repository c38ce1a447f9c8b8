"""Location-routing, with fuzzy demands and travel times."""
