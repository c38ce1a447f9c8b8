"""Annealing over string removals (SISR; Christiaens and Vanden Berghe, 2020), with priced overloads and lateness."""
