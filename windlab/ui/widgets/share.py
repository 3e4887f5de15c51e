"""The Share button: a link, the run as files, and the way to open an experiment file again."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from windlab.errors import InputError
from windlab.evaluation.experiment import Experiment
from windlab.evaluation.result import Result, backtest
from windlab.execution.shared_cache import SharedCache
from windlab.exports import EXPORTS, read_saved
from windlab.exports.experiment import SavedExperiment
from windlab.exports.forecast import FORECAST_EXPORTS, SavedForecast, labelled_csv
from windlab.exports.settings_in_words import setting_in_words
from windlab.exports.what_if import SavedWhatIf
from windlab.forecaster.forecast import Forecast
from windlab.forecaster.forecaster import Forecaster
from windlab.forecaster.training import train
from windlab.hints import without_hints
from windlab.text import listing, when
from windlab.ui.state import cache, links, navigation, visitor
from windlab.ui.state.experiment_links import saved_link
from windlab.ui.widgets import controls, layout
from windlab.ui.widgets.lab_menu import lab_button, lab_dialog_if_wanted
from windlab.ui.widgets.markdown import escaped

#: For each of `EXPORTS`: its file's extension, its label and its help.
_FILES = {
    "experiment": ("json", "Experiment", "The settings. Open it here, or with `windlab run`."),
    "forecasts": ("csv", "Table (CSV)", "Every forecast; on What-if, every scenario."),
    "script": ("py", "Python script", "A few lines that give the same numbers."),
    "report": ("html", "Report", "One web page with the scores and charts. It opens offline."),
}
_MODEL_HELP = "Trained on the whole record. Use it with `windlab predict`."
_results: SharedCache[Result] = SharedCache(2)
_models: SharedCache[bytes] = SharedCache(100 * 10**6, len)


def share_button(experiment: Experiment, about: str = "", with_lab: bool = False) -> None:
    """Draw the Share button for the backtest that the page shows."""

    def content(kind: str) -> str:
        return EXPORTS[kind](_results.get(experiment, lambda: backtest(experiment)))

    needs_files = bool(experiment.data.origin.files)

    def more() -> None:
        _train_on_request(experiment)
        if with_lab:
            lab_button()

    share_menu(_file_name(experiment), content, needs_files, about, more)
    lab_dialog_if_wanted(experiment)


def share_forecast(made: Forecast) -> None:
    """Draw the Share button for a forecast past the end of the record, whose model is trained already."""
    experiment, trained = made.experiment, Forecaster(made.trained)
    share_menu(
        f"{_file_name(experiment)}-next-hours",
        lambda kind: (FORECAST_EXPORTS | {"forecasts": labelled_csv})[kind](made),
        bool(experiment.data.origin.files),
        more=partial(_model_button, experiment, trained.to_bytes),
    )


def _file_name(experiment: Experiment) -> str:
    return (
        experiment.model.name
        + when(experiment.looks_ahead, "-as-published")
        + when(experiment.data.simulated, "-simulated")
    )


def _train_on_request(experiment: Experiment) -> None:
    """Training comes before the download, so that a refusal can be shown."""
    if experiment.looks_ahead:
        st.caption("There is no trained model to take home: the 'as published' bands need the future.")
        return
    whole = experiment.with_task(start=None, end=None, folds=None, test_from=None)
    if not (_models.peek(whole) or controls.start_button("Train the model to take home", _MODEL_HELP)):
        return
    with layout.explaining_errors(), st.spinner("Training on the whole record…"):
        _model_button(whole, cache.slowly(_models, whole, lambda: Forecaster(train(whole)).to_bytes()))


def _model_button(experiment: Experiment, content: bytes | Callable[[], bytes]) -> None:
    name = f"windlab-{_file_name(experiment)}.windlab"
    st.download_button(
        "Trained model", content, name, help=_MODEL_HELP, on_click="ignore", icon=":material/download:", type="primary"
    )


def share_menu(
    name: str,
    content: Callable[[str], str],
    needs_files: bool,
    about: str = "",
    more: Callable[[], None] = lambda: None,
) -> None:
    """Draw the Share menu while it is open. Files are made only on request, and `name` goes into their names."""
    box = st.popover("Share", icon=":material/share:", key="share", on_change="rerun", width="stretch")
    if not box.open:
        return
    with box:
        st.markdown(
            "**Link.** The address holds every setting."
            + when(needs_files, " Whoever opens it is asked for your files.")
        )
        st.code(links.link(), language=None, wrap_lines=True)
        st.markdown(f"**Download this run.** {about}")
        with st.container(horizontal=True):
            for kind, (extension, label, help) in _FILES.items():
                file = f"windlab-{name}-{kind}.{extension}"
                st.download_button(label, partial(content, kind), file, help=help, on_click="ignore")
        more()
        open_experiment()


def open_experiment() -> None:
    """Dropping a file sets the controls, and goes to its model's page."""
    key = f"experiment_{st.session_state.get('experiments_opened', 0)}"
    about = "A file that was saved with Share, or with `windlab backtest --experiment`."
    if (file := st.file_uploader("Open an experiment file", key=key, help=about, max_upload_size=1)) is None:
        return
    try:
        experiment = read_saved(file.getvalue(), file.name)
        page, query, left_over = saved_link(experiment)
    except InputError as error:
        st.error(escaped(without_hints(str(error))), icon=":material/error:")
        return
    st.session_state["experiments_opened"] = st.session_state.get("experiments_opened", 0) + 1
    links.set_up(query, page)
    experiment = experiment.baseline if isinstance(experiment, SavedWhatIf | SavedForecast) else experiment
    if left_over and isinstance(experiment, SavedExperiment):
        names = (text.partition("=")[0].removeprefix(visitor.CLUSTERED) for text in left_over)
        visitor.ignore(
            listing(setting_in_words(name, None, type(experiment.recipe.chosen_model))[0] for name in names),
            f"This page cannot set these, so its score may differ from the saved NRMSE of {experiment.nrmse:.4f}. The "
            "command 'windlab run' repeats the experiment exactly.",
        )
    navigation.go_to(page)
