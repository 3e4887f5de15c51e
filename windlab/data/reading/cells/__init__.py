"""Parsing single cells: a column's name, a number or a timestamp. Every stage of reading uses these."""
