"""One clustered forecast with the full search, against scikit-learn's spectral clustering of its samples alone.

python -m benchmarks.clustered
python -m benchmarks.clustered ablation  # what each stage adds, as on the Clusters page
"""

import sys
from dataclasses import replace
from functools import partial

import pandas as pd
from sklearn.cluster import SpectralClustering

import windlab
from benchmarks.measure import describe_machine, race
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.splits import make_problem
from windlab.evaluation.task import Task
from windlab.models.common.problem import Split
from windlab.models.presets import PAPER_CLUSTERED
from windlab.reservoir import genetic_search
from windlab.studies import ablation

NOW = 30_000


def main() -> None:
    print(describe_machine())
    problem = make_problem(windlab.load("la-haute-borne"), Task(lead="1-24", folds=2), windlab.Inputs())
    problem = replace(problem, splits=(Split(NOW, NOW + 1),))
    model = windlab.Clustered()
    samples = model.fit_band(problem, model.split_up(problem)["smooth"], problem.splits[0]).training
    clustering = SpectralClustering(10, affinity="nearest_neighbors", n_neighbors=50, random_state=0)

    def all_generations() -> None:
        usual, genetic_search.PATIENCE = genetic_search.PATIENCE, model.generations
        model.backtest(problem)
        genetic_search.PATIENCE = usual

    took = race(
        {
            f"scikit-learn, {len(samples):,} samples": partial(clustering.fit, samples),
            "The paper's two bands": partial(PAPER_CLUSTERED.backtest, problem),
            "All five bands": partial(model.backtest, problem),
            "The same, never stopping early": all_generations,
        },
        rounds=3,
    )
    for name, seconds in took.items():
        print(f"{name:32} {seconds:5.1f} s {seconds / next(iter(took.values())):5.1f}x")


def print_ablation() -> None:
    data, task, gains = windlab.load("la-haute-borne"), Task(lead="1-24", folds=2, sites="R80711"), {}
    for name, model, look_ahead in (
        ("Defaults", windlab.Clustered(), False),
        ("Paper's", PAPER_CLUSTERED, False),
        ("As published", PAPER_CLUSTERED, True),
    ):
        experiment = Recipe(model, task, windlab.Inputs(look_ahead=look_ahead)).resolve(data)
        problem = ablation.ablation_problem(experiment.problem, data.row_at(pd.Timestamp("2014-08-01 07:40")))
        nrmse = pd.Series(
            {
                step: ablation.pooled_scores(result)["nrmse"]
                for step, result in ablation.ablation(model, experiment, problem)
            }
        )
        gains[name] = 100 * (1 - nrmse / nrmse["Persistence"])
    print(f"Gain (%) over persistence, whose NRMSE is {nrmse['Persistence']:.3f}\n{pd.DataFrame(gains).round(1)}")


if __name__ == "__main__":
    print_ablation() if sys.argv[1:] == ["ablation"] else main()
