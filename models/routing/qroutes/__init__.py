"""A bound from q-routes, which needs neither an LP nor a matrix."""
