"""The searches of `vrp`: the shared ruin and recreate, over requests and vehicles that are a matter of choice."""
