"""The auditor of certificates. It shares no code with the solvers, and is described in docs/certificates.md.

Read `check.py` first, then `relaxation.py`, `duals.py`, `pricing.py` and `labelling.py`.
"""
