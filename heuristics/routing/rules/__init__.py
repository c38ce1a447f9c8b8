"""One file for each rule: its data, a segment of a route, how two join, and their excess. See `route.py`."""

# Searches use half of the checker's tolerance, so that adding in another order cannot make their plans fail.
TOLERANCE_SHARE = 0.5
