"""The vehicle in three dimensions: how its chassis moves, and how its contacts are found."""
