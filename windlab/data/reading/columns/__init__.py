"""Reading, stage 2: which columns hold the time, the site and each variable."""
