"""One general reader for the wind files that people have.

bytes -> a table (tables/) -> what its columns mean (columns/) -> series (series/) -> one Dataset (dataset/)

`reader.py` runs those steps. Whatever is assumed on the way is noted, and can be overruled through `Corrections`.
"""
