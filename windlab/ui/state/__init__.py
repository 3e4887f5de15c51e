"""What the dashboard remembers: each visitor's choices, files and link, and the caches that all visitors share."""
