"""A recording in the file formats that people keep."""
