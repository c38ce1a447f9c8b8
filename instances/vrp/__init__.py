"""`vrp`: routing with a real fleet."""
