"""The keys that place a mechanism on the chassis and drive it, whatever its kind."""
