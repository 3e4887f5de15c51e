"""Reading, stage 4: from the series of all the files to one Dataset, with doubtful readings flagged."""
