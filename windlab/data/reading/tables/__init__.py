"""Reading, stage 1: from a file's bytes to a table of cells under a header."""
