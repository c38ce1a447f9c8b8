"""The exact side of `vrp`: its Pyomo model, and its bounds."""
