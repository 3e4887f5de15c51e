"""Parsing cells: a column's name, numbers, times and leads."""
