"""What a forecast is worth: a plant's output in MW, the intervals that it is settled in, and the cheapest bid."""
