"""Relief dispatch: which vehicle goes where, by which road, with what."""
