"""The methods of `vrp`."""
