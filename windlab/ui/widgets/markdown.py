"""Markdown for pages: escaping users' text, and the badges that mark a score."""

import re

from windlab.data.total.members import is_total
from windlab.evaluation.result import Result
from windlab.text import duration


def escaped(text: str) -> str:
    """Text that Markdown shows as it is: no tags, links, formulas, emoji codes or emphasis."""
    marked = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
    # Streamlit finds addresses and :codes: after escapes are removed. A word joiner, which is invisible, stops that.
    return re.sub(r"(\\[:@]|www)(?=[^\s\d])", "\\1\u2060", marked)


def marks(*, looks_ahead: bool, simulated: bool = False, short: bool = False) -> str:
    """Badges for a number that has seen the future or comes from simulated data. `short` is for beside a warning."""
    badges = ""
    if looks_ahead:
        badges += " :red[:material/warning:]" if short else " :red-badge[as published]"
    if simulated:
        badges += " :gray-badge[simulated]"
    return badges


def when_and_where(result: Result) -> str:
    """Such as '3 h ahead at De Bilt'. The result has one lead, or all of tomorrow."""
    ahead, target = f"{duration(result.problem.leads[0] * result.problem.data.step)} ahead", result.problem.target
    if result.task.issue_at:
        ahead = f"Forecast at {escaped(result.task.issue_at)}, {'for tomorrow' if result.task.tomorrow else ahead}"
    return f"{ahead} for the whole farm" if is_total(target) else f"{ahead} at {escaped(target)}"


def gain_sentence(result: Result) -> str:
    """The gain over persistence, in plain words."""
    size = f"**{abs(result.skill):.1%} {'smaller' if result.skill > 0 else 'larger'}** than"
    if abs(result.skill) < 0.0005:
        size = "**the same** as"
    return (
        f"{when_and_where(result)}, the {result.model.label}'s error is {size} that of persistence, which assumes "
        f"that nothing changes.{behind_reference(result.nrmse, result.reference_nrmse)}"
        + marks(looks_ahead=result.looks_ahead)
    )


def behind_reference(error: float, reference: float) -> str:
    """A warning if the error is above the reference model's, and otherwise nothing."""
    if error > 1.0005 * reference:
        return " :orange[**It loses to the reference model**, which only drifts to the mean.]"
    return ""
