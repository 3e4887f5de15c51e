"""Following a Layout: from a table's cells to each row's interval, site and values. Nothing here guesses."""
