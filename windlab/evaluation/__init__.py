"""Splits, the one backtest, its scores, and tests of significance."""
