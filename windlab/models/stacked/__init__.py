"""Two layers for forecasting from the weather, of which the second is pooled over all the sites."""
