"""What do neighbouring sites tell about the target: each one's worth, the best set, and weather on its way."""
