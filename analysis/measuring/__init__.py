"""A run against a measured trace: comparing the two, and fitting the scenario to the trace."""
