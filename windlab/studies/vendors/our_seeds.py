"""How many seeds our own model gets beside files of forecasts, where it is only a yardstick and must be quick."""

from windlab.evaluation.experiment import Experiment
from windlab.studies.comparison.seeds import seeds_for

#: The fewest whose spread means much.
_MOST_SEEDS = 3
#: With more leads, as a day-ahead file has, one run takes many seconds. The weather's luck is then far the larger.
_MANY_LEADS = 12


def seed_count(ours: Experiment) -> int:
    """A slow run is made once, and is given the assumed spread. A model that reads the weather itself is slow."""
    if len(ours.task.lead) > _MANY_LEADS or ours.model.reads_weather_itself:
        return 1
    return min(_MOST_SEEDS, len(seeds_for(ours.model, None)))
