"""Finding a record's step, and putting its rows on a regular time grid."""
