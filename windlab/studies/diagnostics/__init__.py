"""What goes on inside a fitted model, one file a model."""
