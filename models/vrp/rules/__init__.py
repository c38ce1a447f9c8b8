"""Each rule of `vrp` as the MILP states it, in a file that is named like the checker's.

constrain(model)    adds the rule as a Block, if the instance uses it
possible(model)     a test that passes every leg which the rule lets a plan use; only a `tight` model applies it
"""
