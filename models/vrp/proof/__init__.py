"""How a `vrp` is relaxed for the routing proof, and how that proof closes under the true rules."""
