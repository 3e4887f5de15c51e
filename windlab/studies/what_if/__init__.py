"""What if the data were worse, and what would that cost? Scenarios, money, and the chance of limits and ramps."""
