"""De Jong's feature study: which variables, neighbours and bands help an ESN?

`design` says what each run is, `phases` runs the experiment, `results` holds what came out, and `verdicts` judges it.

An addition helps if it removes 0.3% of the NRMSE, does so with 80% of the seeds, passes Diebold-Mariano at 5% divided
by the number of candidates, and leaves the NRMSE below 1. Where this differs from the thesis:

- Choices and scores use different folds. The thesis tunes on the folds that it reports.
- NRMSE divides by the standard deviation. The printed formula squares the variance.
- Neighbours are also tried one at a time, since a direction's group cannot say which site helped.
- Each round also tries the series that a linear screen finds most promising, and the screen looks for delayed signals.
- Diebold-Mariano stands beside Wilcoxon, Kruskal-Wallis and Dunn, which compare seeds and say nothing of other weather.
- The readout also sees each site's undecomposed value: causally, a smoothed neighbour has lost its news.
- Feedback is always the one-step forecast, since the teacher for a longer lead would lie in the future.
- The wavelet is table A.2's db2, where the text says db6. Table A.4's empty north-south row takes east-west's.
- The grid search scores from float32 sums, within 0.5% of the backtest, which gives every reported score.
"""
