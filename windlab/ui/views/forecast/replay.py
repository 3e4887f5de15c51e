"""The replay of training for the result on screen, cached."""

from windlab.evaluation.result import Result
from windlab.execution.shared_cache import SharedCache
from windlab.models.esn import ESN
from windlab.studies.diagnostics.training_replay import TrainingReplay, training_replay
from windlab.ui.state import cache
from windlab.ui.views.forecast import stretch

#: Every frame sends its forecasts to the browser.
_MOST_ROWS = 600
_replays: SharedCache[TrainingReplay] = SharedCache(8)


def replay_of(esn: ESN, scored: Result) -> TrainingReplay:
    rows = stretch.in_view(scored)[:_MOST_ROWS]
    key = (scored.experiment, scored.nrmse, rows)  # the score tells the wind sectors apart
    return cache.in_turn(_replays, key, lambda: training_replay(esn, scored, rows))
