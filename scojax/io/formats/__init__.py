"""From bytes to cells: a file for each format, and `sources.py` to tell them apart."""
