"""A search that keeps every rule of a route, and leaves out the customers that it has no place for."""
