"""What the routing problems share: sites, routes, their rules, and the arrays that solvers read."""
