"""How far past a limit every bound must look."""

TOLERANCE_SHARE = 1.001  # all of the checker's tolerance, and a little for the order in which floats are added
