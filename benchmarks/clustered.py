"""One clustered forecast with the full search, against scikit-learn's spectral clustering of its samples alone.

python -m benchmarks.clustered
"""

from dataclasses import replace
from functools import partial

from sklearn.cluster import SpectralClustering

import windlab
from benchmarks.measure import describe_machine, race
from windlab.evaluation.splits import pose
from windlab.evaluation.task import Task
from windlab.models.base import Split
from windlab.reservoir import genetic
from windlab.studies.presets import PAPER_CLUSTERED

NOW = 30_000


def main() -> None:
    print(describe_machine())
    problem = pose(windlab.load("la-haute-borne"), Task(lead="1-24", folds=2), windlab.Inputs())
    problem = replace(problem, splits=(Split(NOW, NOW + 1),))
    model = windlab.Clustered()
    samples = model.fit_band(problem, model.split_up(problem)["smooth"], problem.splits[0]).training
    clustering = SpectralClustering(10, affinity="nearest_neighbors", n_neighbors=50, random_state=0)

    def all_generations() -> None:
        usual, genetic.PATIENCE = genetic.PATIENCE, model.generations
        model.predict(problem)
        genetic.PATIENCE = usual

    took = race(
        {
            f"scikit-learn, {len(samples):,} samples": partial(clustering.fit, samples),
            "The paper's two bands": partial(PAPER_CLUSTERED.predict, problem),
            "All five bands": partial(model.predict, problem),
            "The same, never stopping early": all_generations,
        },
        rounds=3,
    )
    for name, seconds in took.items():
        print(f"{name:32} {seconds:5.1f} s {seconds / next(iter(took.values())):5.1f}x")


if __name__ == "__main__":
    main()
