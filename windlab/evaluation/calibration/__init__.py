"""The one calibrator, which gives every model's quantiles from its out-of-sample errors."""
