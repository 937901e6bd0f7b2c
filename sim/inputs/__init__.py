"""What users write, read into SI: units, the fields of a scenario's tables, files, and tables of numbers."""
