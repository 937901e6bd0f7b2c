"""What parts are made of: cross-sections and materials."""
