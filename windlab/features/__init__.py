"""From a Dataset to the input columns of a model."""
