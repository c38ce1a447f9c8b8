"""Finds the evidence that `audit/` checks: a branch, cut and price on the auditor's own relaxation and pricing."""
