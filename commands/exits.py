"""The exit codes."""

BAD_INPUT = 2
OUR_FAULT = 70
INTERRUPTED = 130
BY_STATUS = {"optimal": 0, "feasible": 0, "invalid": 1, "infeasible": 1, "unknown": 3}
