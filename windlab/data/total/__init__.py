"""The total power of a farm's turbines, or of a portfolio's farms, as one more site to forecast."""
