"""A file for each way in which series lie in a table."""
