"""How far past a limit every bound must look."""

TOLERANCE_SHARE = 1.5  # all of the checker's tolerance, and half as much again for the order in which floats are added
