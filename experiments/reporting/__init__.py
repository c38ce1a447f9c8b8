"""The tables, plots and page of an experiment."""
