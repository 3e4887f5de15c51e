"""Experiments made of many backtests."""
