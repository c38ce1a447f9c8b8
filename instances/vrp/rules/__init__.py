"""The rules of `vrp`, one a file. Each has `route_violations`, `plan_violations`, or both."""
