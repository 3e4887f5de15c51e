"""Guided lessons on the pages. Their texts are in `windlab/lessons`."""
