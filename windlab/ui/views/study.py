"""The Study page's views."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from windlab.data.dataset import Dataset
from windlab.data.variables import label
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.significance import LEVEL
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.figures import study as figures
from windlab.models.esn import ESN
from windlab.settings import Spec
from windlab.studies.feature_selection import design, verdicts
from windlab.studies.feature_selection.design import ARMS
from windlab.studies.feature_selection.effects import effects, in_a_sentence
from windlab.studies.feature_selection.jobs import earlier_part
from windlab.studies.feature_selection.linear_screening import LONGEST_DELAY
from windlab.studies.feature_selection.phases import LEAST_GAIN, MOST_SEEDS
from windlab.studies.feature_selection.results import Study, Trial
from windlab.text import duration, p_value
from windlab.ui.state import cache
from windlab.ui.state.experiment_links import open_on_forecast
from windlab.ui.state.selection import current_data
from windlab.ui.widgets import charts, controls, layout
from windlab.ui.widgets.markdown import escaped, marks
from windlab.ui.widgets.share import share_button

_COLOURS = {verdicts.HOLDS: "green", verdicts.FAILS: "orange"}
_ORANGE = "An orange bar does not count: that input, from the thesis, is computed with wind that is still to come."
_NOT_YET = "The study has not come this far."
_RULE = (
    f"An input is kept if, on the earlier data, it removes at least {LEAST_GAIN:.1%} of the error, helps at least "
    f"{MOST_SEEDS:.0%} of the seeds, and gains more than luck would. Each dot is one seed's score on the later data; "
    "the bar is the median. Click a name in a legend to hide its dots and zoom in on the others."
)
_P = f"p is the chance that luck alone would give so large a change; under {LEVEL:g}, the change counts as clear."


def conclusions(study: Study) -> None:
    rows = {
        claim: [
            f":{_COLOURS.get(verdict.answer, 'gray')}[**{verdict.answer}**]: {escaped(verdict.reason)}"
            for verdict in ways.values()
        ]
        for claim, ways in verdicts.conclusions(study).items()
    }
    simulated = study.problem.data.simulated
    columns = [
        "Here, causal" + marks(looks_ahead=False, simulated=simulated),
        "Here, with bands that see the future" + marks(looks_ahead=True, simulated=simulated),
    ]
    table = pd.DataFrame(rows.values(), index=pd.Index(list(rows), name="The thesis found"), columns=columns)
    st.container(key="conclusions").table(table, border="horizontal")
    st.caption(f"{_P} {verdicts.causal_basis(study)}")


def share_chosen(data: Dataset, study: Study) -> None:
    """The network that the study chose, scored only on data that played no part in the choice."""
    chosen, times = study.final(study.causal_arm), study.problem.data.times
    task = chosen.task.replace(folds=None, test_from=times[len(earlier_part(study.problem).data)])
    about = (
        "The files are for the causal network that the study chose, with its first seed. It is trained on the earlier "
        "data and tested on the later."
    )
    share_button(Recipe(chosen.model, task, chosen.inputs).resolve(data), about)


def at_a_glance(study: Study) -> None:
    """Draw the page's answer and main chart, also while the study runs."""
    if not (listed := effects(study)):
        return
    simulated, figure = study.problem.data.simulated, figures.effects_chart(listed, study.problem.data.simulated)
    if not study.finished:
        charts.show(figure, f"so_far_{len(study.trials)}_{study.progress[0]}", "What has helped so far")
        return
    where = f"At {escaped(study.problem.target)}, {duration(study.problem.data.step)} ahead, of the honest inputs:"
    layout.answer(
        f"{where} **{escaped(in_a_sentence(listed))}**{marks(looks_ahead=False, simulated=simulated)} {_ORANGE}"
    )
    with layout.picture():
        charts.show(figure, "effects", "What helped, and by how much")


def _dots(study: Study, trials: Sequence[Trial], title: str, about: str) -> None:
    if trials:
        st.markdown(f"**{title}.** {about}")
        charts.show(figures.dot_plot(study, trials), title, title)


def variables_view(study: Study) -> None:
    _dots(study, study.of("alone"), "Each variable alone", "Only dots left of the dotted line beat persistence.")
    _dots(study, study.of("added"), "One more at a time", "The best variables so far, plus each of the others.")
    st.caption(_RULE if study.of("alone") else _NOT_YET)


def neighbours_view(study: Study) -> None:
    if len(study.problem.data.sites) == 1:
        st.info("The data has one site, so there are no neighbours to try.")
    about = (
        "The thesis's groups of sites: the target's row on the map, its column, both, and all. Groups that hold the "
        "same sites are shown once."
    )
    _dots(study, study.of("directions"), "By direction", about)
    about = "The target, with the sites named. A neighbour's other variable is tried too, if it looks promising."
    _dots(study, study.of("neighbours"), "One neighbour at a time", about)
    about = (
        f"A linear check of every series, up to {duration(LONGEST_DELAY * study.problem.data.step)} back, suggested "
        "these. Each was tried on top of the inputs chosen before it."
    )
    _dots(study, study.of("delayed"), "Weak and late signals", about)
    st.caption(_RULE if study.of("directions") else _NOT_YET)


def elsewhen_view(study: Study) -> None:
    if not (trials := study.of("leads")):
        st.caption(_NOT_YET)
        return
    groups = {trial.label: trial.label for trial in trials}
    spec = Spec("Input sites", "Which of phase II's groups to follow over the leads.")
    group = controls.one_of("study_group", spec, trials[0].label, groups)
    st.markdown("**Further ahead.** The same networks, with no new tuning.")
    charts.show(
        figures.leads_plot(study, [trial for trial in trials if trial.label == group]), "leads", "Error by lead"
    )
    years = study.of("years")
    for start in dict.fromkeys(trial.task.start for trial in years):
        of_year = [trial for trial in years if trial.task.start == start]
        _dots(study, of_year, f"From {str(start)[:10]}", "The same settings, trained and scored on another year.")
    if study.finished and not years:
        st.caption("The record has no second year that the study can use.")


def search_view(study: Study) -> None:
    """Draw the map of a grid search. Any of its points can be opened on the Forecast page."""
    variable = study.problem.variable
    with st.container(horizontal=True, vertical_alignment="bottom"):
        arm = controls.switch("study_arm", "Inputs", figures.ARM_NAMES, "Each way of using bands has its own search.")
        offered = {search.variable: label(search.variable) for search in study.searches}
        if len(offered) > 1:
            variable = controls.one_of("study_variable", Spec("Variable", "The one input."), variable, offered)
    search = next(
        (candidate for candidate in study.searches if (candidate.arm, candidate.variable) == (arm, variable)), None
    )
    tuning = design.appendix(arm, variable)
    if search:
        key = f"search_map_{arm}_{variable}"

        def pick() -> None:
            for point in st.session_state[key]["selection"]["points"]:
                st.session_state["picked_square"] = (search.errors.tobytes(), int(point["point_index"]))

        picked_in, picked = st.session_state.get("picked_square", (None, 0))
        picked = picked if picked_in == search.errors.tobytes() else int(search.errors.argmin())
        tuning = design.grid(arm)[picked]
        figure = figures.search_map(study, search, picked)
        charts.show(figure, key, "Error over the grid", on_select=pick, selection_mode="points")
        alone = next((trial for trial in study.of("alone", arm) if trial.variables == (variable,)), None)
        baseline = study.baselines[study.task.start, "persistence"]
        st.markdown(
            f"On the earlier data, the framed square has an NRMSE of **{search.errors[picked]:.4f}**, "
            f"against persistence's {baseline.mean('earlier'):.4f}. The best square there is marked ★. "
            + (
                f"On the later data, ★ has **{alone.mean():.4f}**, against persistence's {baseline.mean():.4f}."
                if alone
                else ""
            )
            + marks(looks_ahead=arm == "published")
        )
    elif study.plan.tuning != "appendix":
        st.caption(_NOT_YET)
        return
    inputs = design.inputs_for(arm, [variable], study.plan.wavelet)
    result = cache.backtest(_on_the_earlier_days(study, tuning.network(study.network), inputs).resolve(current_data()))
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Use these settings", type="primary"):
            open_on_forecast(result.experiment)
        st.markdown(
            f"Spectral radius {tuning.spectral_radius:g}, leak rate {tuning.leak_rate:g}, "
            f"{figures.scales_in_words(tuning)}. "
            + ("Click a square for others." if search else "These come from the thesis's appendix.")
            + f" The Forecast page runs them on the earlier data's whole days, for an NRMSE of **{result.nrmse:.4f}** "
            f"against persistence's {result.persistence_nrmse:.4f}.{marks(looks_ahead=result.looks_ahead)}"
        )


def _on_the_earlier_days(study: Study, network: ESN, inputs: Inputs) -> Recipe:
    """As the Forecast page can hold it: in whole days, of which none is among the later data."""
    problem, earlier = study.problem, earlier_part(study.problem)
    last = max(problem.data.start, earlier.data.end + problem.data.step - pd.Timedelta(days=1)).date()
    task = Task(
        target=problem.target,
        variable=problem.variable,
        sites=[problem.target],
        start=problem.data.start.date(),
        end=last,
        folds=len(earlier.splits) + 1,
    )
    return Recipe(network, task, inputs.replace(band_variables=None, band_sites="target", source="measurements"))


def _over_time(statistic: float, p: float) -> str:
    return f"{'No clear difference' if p >= LEVEL else 'Better' if statistic < 0 else 'Worse'}, {p_value(p)}"


def tests_view(study: Study) -> None:
    if not study.finished:
        st.caption(_NOT_YET)
        return
    arm = controls.switch("tests_arm", "Inputs", figures.ARM_NAMES, "Whose runs to test.")
    tainted = marks(looks_ahead=arm == "published")
    trials = [*study.of("alone", arm), *study.of("directions", arm)]
    rows = [
        {
            "Inputs": escaped(scores["inputs"]),
            "NRMSE": f"{scores['nrmse']:.4f}{tainted}",
            "Persistence's": f"{scores['persistence_nrmse']:.4f}",
            "Wilcoxon, over seeds": f"V = {scores['wilcoxon_v']:g}, {p_value(scores['wilcoxon_p'])}",
            "Diebold–Mariano, over time": _over_time(scores["diebold_mariano"], scores["diebold_mariano_p"]),
        }
        for scores in verdicts.scores(study, trials).to_dict("records")
    ]
    st.table(pd.DataFrame(rows), border="horizontal", hide_index=True)
    st.caption(
        "A small p means that luck is an unlikely cause. Wilcoxon's test asks whether other random weights would beat "
        "persistence too; Diebold and Mariano's asks whether the difference would last in other weather."
    )
    if tests := verdicts.group_tests(study, arm):
        statistic, p, pairs = tests
        st.markdown(
            f"**Do the groups of sites differ, with {ARMS[arm].lower()}?** {'Yes' if p < LEVEL else 'Not clearly'}, "
            f"by Kruskal and Wallis's test over the seeds: χ² = {statistic:.2f}, {p_value(p)}. Dunn's test compares "
            f"each pair; z is negative where the first group has the lower error.{tainted}"
        )
        shown = {
            "First group": pairs["first"],
            "Second group": pairs["second"],
            "Dunn's z": pairs["z"].map("{:.2f}".format),
        }
        st.table(pd.DataFrame(shown | {"One-sided": pairs["p"].map(p_value)}), border="horizontal", hide_index=True)
