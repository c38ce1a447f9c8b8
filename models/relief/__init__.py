"""The exact side of relief dispatch: a MILP, and a decomposition by destination."""
