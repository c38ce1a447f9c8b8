"""A model that its user has extended or changed: what differs from ours, and what it says of a plan."""
