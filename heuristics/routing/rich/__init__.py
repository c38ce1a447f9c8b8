"""The further rules of a rich VRP, as segments (Vidal, Crainic, Gendreau and Prins 2013).

All of them are compiled together and switched by flags, so that every combination shares one set of kernels.
"""
