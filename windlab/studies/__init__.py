"""The questions that users ask, one file or folder each."""
