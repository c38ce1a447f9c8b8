"""The searches of relief dispatch."""
