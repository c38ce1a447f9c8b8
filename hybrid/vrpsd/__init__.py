"""The hybrid layer of `vrpsd`."""
