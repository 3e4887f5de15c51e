"""Text for pages."""

import re
from typing import Any

import pandas as pd

from windlab.evaluation.result import Result
from windlab.evaluation.task import Task
from windlab.features.inputs import Inputs
from windlab.models.esn import ESN
from windlab.text import duration


def escaped(text: str) -> str:
    """Text that Markdown shows as it is: no tags, links, formulas, emoji codes or emphasis."""
    marked = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
    # Streamlit finds addresses and :codes: after escapes are removed. A word joiner, which is invisible, stops that.
    return re.sub(r"(\\[:@]|www)(?=[^\s\d])", "\\1\u2060", marked)


def without_flags(message: str) -> str:
    """A reader's message without the command-line flags that it names beside the page's controls."""
    return re.sub(r" \(--[a-z-]+(?: [\w=-]+)?\)", "", message)


def marks(*, looks_ahead: bool, simulated: bool = False, short: bool = False) -> str:
    """Badges for a number that has seen the future or comes from simulated data. `short` is for beside a warning."""
    return (
        " :red[:material/warning:]" if short else " :red-badge[as published]"
    ) * looks_ahead + " :gray-badge[simulated]" * simulated


def gain_sentence(result: Result) -> str:
    """A one-lead result's gain over persistence, in plain words."""
    ahead = duration(result.problem.leads[0] * result.problem.data.step)
    size = f"**{abs(result.skill):.1%} {'smaller' if result.skill > 0 else 'larger'}** than"
    if abs(result.skill) < 0.0005:
        size = "**the same** as"
    return (
        f"{ahead} ahead at {escaped(result.problem.target)}, the {result.model.label}'s error is {size} that of "
        f"persistence, which assumes that nothing changes.{marks(looks_ahead=result.looks_ahead)}"
    )


def setting_in_words(name: str, value: Any) -> tuple[str, str]:
    """An entry of `Result.settings` as a label and a value."""
    owner = next((owner for owner in (Task, Inputs, ESN) if name in owner.model_fields), None)
    if owner is None:
        return name.capitalize(), str(value)
    spec = owner.spec(name)

    def words(item: Any) -> str:
        if isinstance(item, list):
            return f"{item[0]} × {item[1]:g}"
        if isinstance(item, bool):
            return "On" if item else "Off"
        if name == "step":
            return duration(pd.Timedelta(item))
        return (spec.choices or {}).get(item, str(item))

    if value is None:
        return spec.label, "Default"
    return spec.label, ", ".join(map(words, value if isinstance(value, list) else [value])) or "None"
