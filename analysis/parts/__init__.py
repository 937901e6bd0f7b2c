"""Parts to cut."""
