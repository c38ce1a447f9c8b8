"""`bench` and `study`: batches of runs, their statistics and their reports."""
