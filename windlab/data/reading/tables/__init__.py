"""From a file's bytes to a Table of cells, in a stated Dialect. `opening.py` is the way in."""
