"""Train/test splits, scores, prediction intervals and tests of significance."""
