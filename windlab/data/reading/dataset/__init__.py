"""From the rows of each table to one Dataset of all the files, with its sites placed and doubtful readings flagged."""
