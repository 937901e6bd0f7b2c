"""Hand-calculation stresses under a run's own loads."""
