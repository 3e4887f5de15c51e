"""What the models share: their interface, the problem that they are given, and base classes."""
