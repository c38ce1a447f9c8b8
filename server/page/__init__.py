"""The planner's page: its routes, the jobs that they give the workers, and in static/ what the browser runs."""
