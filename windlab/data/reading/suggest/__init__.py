"""Proposing a table's Layout. Every guess that windlab makes about a file is made in this package.

`readings.py`, `forecasts.py`, `prices.py` and `curves.py` each propose one kind of layout, and the other modules are
their steps. What the file states, or what only one reading makes sense of, is settled. The rest is left undecided.
"""
