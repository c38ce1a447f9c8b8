import pyomo.environ as pyo


def apart(model):
    m = model.pyomo
    m.apart = pyo.Constraint(expr=m.arc["c1", "c2"] + m.arc["c2", "c1"] == 0)
