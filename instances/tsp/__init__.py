"""The travelling salesman problem, which a `vrp` or a `cvrp` with one vehicle can be."""
