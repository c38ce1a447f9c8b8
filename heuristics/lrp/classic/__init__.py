"""`classic`: the three-section genetic algorithm of Ruiz Vega (2018)."""
