"""The cam mover."""
