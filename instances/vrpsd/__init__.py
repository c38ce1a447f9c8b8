"""Routing with stochastic demands and preventive restocking."""
