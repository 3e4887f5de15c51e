"""De Jong's feature study: which variables, neighbours and bands help an ESN?

`design` says what each run is, `phases` runs the experiment, `results` holds what came out, and `verdicts` judges it.
"""
