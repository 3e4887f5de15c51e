"""Which model is best at each lead, on the same issue times, and whether the difference is more than luck."""
