"""One general reader for the wind files that people have.

files -> tables (containers, delimited, header) -> what each column is (names, layouts, columns)
      -> times and numbers (stamps, times, numbers, units) -> a regular grid (timegrid, quality) -> a Dataset (merge)

`reader.py` runs those steps. Whatever is assumed on the way is noted, and can be overruled through `Corrections`.
"""
