"""VROOM's request as a `vrp` instance, and its answer from a plan. docs/vroom.md has the keys."""
