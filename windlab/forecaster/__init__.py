"""A trained model for use outside a backtest: fitting, forecasting from recent data, updating, and its file."""
