"""The channels of a run, in memory and in HDF5."""
