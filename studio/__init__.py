"""The design page: a thin front on the code that the commands use."""
