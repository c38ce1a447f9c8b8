"""The methods of `relief`."""
