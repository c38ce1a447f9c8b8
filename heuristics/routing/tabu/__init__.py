"""`tabu`: granular tabu search."""
