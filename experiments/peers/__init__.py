"""Other people's solvers, each posed the very problem that ours are."""
