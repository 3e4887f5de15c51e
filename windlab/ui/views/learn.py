"""The Learn page's lessons. A test makes each one's move on its page, and checks what it promises."""

from dataclasses import dataclass

import streamlit as st

from windlab.data import dutch_grid
from windlab.data.grid import COMPASS
from windlab.studies.neighbours.wind_sectors import SECTORS
from windlab.ui.state import visitor
from windlab.ui.state.selection import DEFAULT_SAMPLE, chosen_sites, current_data, samples_at_hand
from windlab.ui.views.forecast import picker
from windlab.ui.widgets.markdown import escaped, marks


@dataclass(frozen=True)
class Lesson:
    title: str
    question: str
    page: str
    #: The page's link parameters.
    start: dict[str, str]
    move: str
    #: Where to look, without giving away the `effect` that appears there.
    look_for: str
    effect: str
    answer: str


_UPWIND = Lesson(
    "Upwind neighbours",
    "You may add one neighbouring mast. Does it matter on which side it stands?",
    "forecast",
    {"data": "simulated-grid", "sites": "C", "wind": "W", "lead": "1"},
    "The wind is westerly. Click the site to the **east**. Click it off, and try the **west**.",
    "Which adds more?",
    "The site on the side that the wind comes from helps most. On the page, the answer gives the numbers.",
    "Changes in the wind travel with the weather, so an upwind site has already felt what is about to arrive, and a "
    "downwind one reports old news. Real weather systems tend to travel east whatever the wind, so in measured data "
    "an easterly does not simply turn this round.",
)
_FARM = {"data": DEFAULT_SAMPLE}
_WITH_SHORTCUT = {"direct": "true"}
_UPWIND_MEASURED = {"data": dutch_grid.NAME, "sites": "Marknesse", "wind": "W", "lead": "2"}

GAME = Lesson(
    "Beat the network",
    "You see the wind so far. Can you forecast the next six hours better than the network?",
    "learn",
    {},
    "Draw your forecast, then press **Show the outcome**. Play five rounds.",
    "Who has the smallest mean error?",
    "Over a few rounds anyone can win. Over many, a line that eases towards the usual wind is hard to beat.",
    "The real wind wiggles, so it is tempting to draw wiggles, but one at the wrong time costs twice. The network "
    "draws the average of what could happen. Five rounds are mostly luck, so backtests score thousands.",
)

LESSONS = (
    Lesson(
        "Why persistence is hard to beat",
        "A network studies a year of wind. How much better can it do than *the wind stays as it is*?",
        "forecast",
        _FARM | _WITH_SHORTCUT | {"lead": "1"},
        "Note the gain at a **Lead** of 10 minutes. Then drag the lead all the way to the right.",
        "How far is the ESN from the reference model?",
        "Both errors grow several times over. The gain grows too, but the plain reference model gets most of it.",
        "Over minutes, the change in the wind is mostly turbulence that no past reading reveals, so only a few "
        "percent can be gained. Over hours the wind drifts back towards its mean, and knowing that needs no network. "
        "Always ask what a score is being compared with.",
    ),
    Lesson(
        "Spectral radius and memory",
        "A reservoir has no memory cells. How does it remember?",
        "reservoir",
        _FARM | {"spectral_radius": "0.1", "leak_rate": "1.0", "input_scale": "0.02", "bias": "0.2"},
        "Press **Send a gust**. Then drag the **Spectral radius** slowly to 0.9, and on to 1.5.",
        "How long does the gust's echo last?",
        "The echo lasts many times longer as the radius nears 1. At 1.5 it never fades.",
        "Units pass echoes to each other, and the spectral radius sets how slowly those fade. Near 1 they last "
        "longest. Well above 1 they grow instead, and the reservoir listens to itself rather than to the wind.",
    ),
    _UPWIND,
    Lesson(
        "The wavelet that sees the future",
        "Papers report errors 30 to 57% below persistence's, using wavelets. Why do we get far less?",
        "wavelets",
        _FARM,
        "Read the bars. Then step **Now** to the right, and watch the lines.",
        "What is gained on random noise? Does anything change left of the dashed line?",
        "The whole-record bands rewrite their own past. They gain about as much on random noise as on real wind.",
        "A band computed from the whole record is smoothed with later readings too, so the answer leaks into the "
        "question. No method can forecast random noise: a large gain on it proves the leak.",
    ),
    Lesson(
        "The weather's attractor",
        "If the wind has been like this before, will it do the same again?",
        "attractor",
        _FARM | {"system": "sine", "neighbours": "1"},
        "In the sidebar, change **Show** to the Lorenz system, then to the data. Then raise **Neighbours** to 60.",
        "Watch the portrait, and the performance index.",
        "The clean loop becomes a cloud. For wind, one neighbour forecasts worse than persistence; many do better.",
        "In a simple system, similar pasts have similar futures. One mast sees only a little of the weather, so its "
        "look-alikes soon part ways. Their average still tells what usually happens next.",
    ),
    Lesson(
        "Spread is not uncertainty",
        "If many networks agree, can you be sure that they are right?",
        "ensemble",
        _FARM | {"spread_step": "weights", "lead": "6"},
        "Above the fan, add the sources of spread one by one, from **1** to **4**.",
        "How many outcomes does the fan hold?",
        "The networks' own spread misses most outcomes. Only with the weather's surprise does it hold about 90%.",
        "The networks differ only in their weights and training, and all miss the same gusts. An honest band has to "
        "come from past errors.",
    ),
    Lesson(
        "A network that runs free",
        "If a network is fed its own forecasts, how long does it stay on track?",
        "playground",
        _FARM,
        "Drag **Units** down to 10, and back up to 300. Then, in the sidebar, change the **Signal** to Wind.",
        "Watch the portrait, and how long it follows the truth.",
        "Ten units lose the butterfly at once, and 300 follow it for many turns. Wind is lost within hours.",
        "The Lorenz system follows a rule that a large enough reservoir can learn, and then even chaos can be followed "
        "for a while. One site's wind has no such rule, so windlab forecasts each lead directly.",
    ),
    GAME,
    Lesson(
        "Watch it learn",
        "How much wind must a network see before it beats *the wind stays as it is*?",
        "forecast",
        {"picture_of": "learning"},
        "Press **Play**, under the picture.",
        "When does its error fall below persistence's?",
        "The forecast starts flat, and then follows the wind. It beats persistence only after days or weeks of data.",
        "Nothing inside the reservoir changes: only the readout's weights are solved for. With few examples they fit "
        "chance, and they settle as the record grows.",
    ),
    Lesson(
        "Four ways to break it",
        "A reservoir is random. Can its settings still ruin it?",
        "forecast",
        {},
        "Beside **Break it**, try each failure. Then turn the **Shortcut** on.",
        "What happens to the line, and to the gain?",
        "Each failure spoils the forecast in its own way. With the shortcut, most of the gain comes back.",
        "Alone, the readout hears the wind only through the units, so their settings decide what gets through. The "
        "shortcut hands it the inputs directly, and a linear model of those is already nearly as good.",
    ),
)


def start(lesson: Lesson) -> dict[str, str]:
    """The link parameters that set up a lesson. The one on neighbours uses the Dutch grid if it is downloaded."""
    return _UPWIND_MEASURED if lesson is _UPWIND and dutch_grid.NAME in samples_at_hand() else lesson.start


def _effect(lesson: Lesson) -> str:
    """The text of a lesson's outcome. The upwind lesson's is computed from the neighbours' gains on the grid."""
    if lesson is not _UPWIND or (shown := picker.shown(data := current_data())) is None:
        return lesson.effect
    target, _, cells = chosen_sites(data)
    sector, here = shown.sector if shown.sector in SECTORS else "W", cells.index(target)
    pair = [COMPASS.index(sector), 2 * here - COMPASS.index(sector)]
    worths = [shown.worths.worths.get(cells[cell] or "", {}).get(sector) for cell in pair] if here == 4 else []
    if len(found := [worth for worth in worths if worth]) < 2:
        return "To compare the two sides, the target must be in the middle of a full grid, with a wind direction."
    (upwind, downwind), names = (worth.gain for worth in found), [escaped(str(cells[cell])) for cell in pair]
    winner = "the upwind side helps more" if upwind > downwind else "this time the downwind side helps more"
    return (
        f"In {SECTORS[sector]} wind, {names[0]} upwind adds {upwind:+.1%} and {names[1]} downwind {downwind:+.1%}: "
        f"{'the sides hardly differ' if abs(upwind - downwind) < 0.005 else winner}."
        + marks(looks_ahead=False, simulated=data.simulated)
    )


def reminder(page: str) -> None:
    """Show the lesson's instructions above its page."""
    number = visitor.choices().get("lesson", 0)
    if (text := visitor.unchecked().pop("lesson", None)) and not 1 <= number <= len(LESSONS):
        visitor.ignore(text, f"It must be between 1 and {len(LESSONS)}.")
        visitor.forget("lesson")
    elif 1 <= number <= len(LESSONS) and (lesson := LESSONS[number - 1]).page == page:
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", key="lesson"):
            st.markdown(f":blue-badge[Lesson {number}] {lesson.move} {lesson.look_for}", width="stretch")
            with st.popover("Answer", type="tertiary"):
                st.markdown(f"**{lesson.question}**\n\n{_effect(lesson)}\n\n{lesson.answer}")
            st.button("Done", on_click=visitor.forget, args=("lesson",), type="tertiary", help="Hide the lesson.")
