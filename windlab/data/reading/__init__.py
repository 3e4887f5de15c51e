"""Reading the files that people have. Guessing and reading are kept apart by a Layout, which says what a file means.

To follow one file through, start at `sources.understand`:

1. `tables/` opens its bytes as a Table of cells.
2. `suggest/` proposes the table's Layout, unless one was given. Every guess is made there, and `questions.py` lists
   what is still open.
3. `rows/` follows the Layout: each row's interval, site and values.
4. What the rows become depends on the kind of file. `reader.py` puts readings on a time grid (`series/`) and joins
   the files (`dataset/`). `forecasts.py`, `prices.py` and `power_curve.py` serve the other kinds.
"""
