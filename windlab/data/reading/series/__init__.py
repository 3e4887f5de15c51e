"""Reading, stage 3: from one table's columns to series in fixed units on a regular time grid."""
