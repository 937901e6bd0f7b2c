"""From a TOML file to a validated, frozen description in SI."""
