"""Motors: each kind's keys and law."""
