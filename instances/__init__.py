"""The problems: their data, plans, checkers, readers and generators."""
