"""A `vrp` instance from a planner's tables, and as a workbook."""
