"""Instances in tables, as people save them from a spreadsheet."""
