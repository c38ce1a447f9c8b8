"""`ga`: hybrid genetic search."""
