"""Forecasts that were made elsewhere, or earlier: their scores, their track record, and a trial of several."""
