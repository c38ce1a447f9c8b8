"""Ruin and recreate, after SISR (Christiaens and Vanden Berghe 2020): `sa` of every routing problem, and `repair`."""
