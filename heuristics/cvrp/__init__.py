"""`classic` for `cvrp`: the two-chromosome genetic algorithm (after Michel Tavera, 2018), which is the baseline."""
