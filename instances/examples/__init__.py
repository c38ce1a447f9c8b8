"""Bundled instances, each made by its problem's generator."""
