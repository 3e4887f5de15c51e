"""The lab's printable worksheet, and its key, whose numbers come from the lab's own data."""

from collections.abc import Iterator
from html import escape

from windlab.evaluation.result import Result, backtest
from windlab.exports.web_page import HEAD, credit_links, tag
from windlab.studies.challenge import RIDGES, UNITS, Challenge
from windlab.text import amount, duration

_STYLE = "<style>li { break-inside: avoid; margin-bottom: 1rem; } .blank { height: 3.5rem; }</style>"


def worksheet_html(challenge: Challenge, with_answers: bool) -> str:
    title = "Wind lab: " + ("the teacher's key" if with_answers else "worksheet")
    opening = "The lab's numbers may differ from these in the last digit." if with_answers else "Name: " + "_" * 40
    items = (
        f"<li>{escape(question)}{tag('strong', answer) if with_answers else '<div class=blank></div>'}</li>"
        for question, answer in _questions(challenge)
    )
    parts = [HEAD, _STYLE, tag("title", title), tag("h1", title), tag("p", opening)]
    parts += [tag("p", warning) for warning in challenge.opening.warnings]
    parts += [
        tag("p", "Open the lab, and press Reset before each question. Write your guess first, and then the numbers.")
    ]
    return "\n".join([*parts, "<ol>", *items, "</ol>", *credit_links(challenge.opening.data)])


def _score(result: Result) -> str:
    return f"NRMSE {result.nrmse:.4f}, a gain of {result.skill:+.1%}"


def _questions(challenge: Challenge) -> Iterator[tuple[str, str]]:
    opening = backtest(challenge.opening)
    problem, target = opening.problem, opening.problem.target
    yield (
        f"The network forecasts {duration(problem.leads[0] * problem.data.step)} ahead at {target}. Write down its "
        "NRMSE and that of persistence. Check the gain: 1 minus the first over the second.",
        f"1 - {opening.nrmse:.4f} / {opening.persistence_nrmse:.4f} = {opening.skill:+.1%}. The typical errors are "
        f"{amount(opening.rmse, opening.unit)} and {amount(opening.persistence.rmse, opening.unit)}.",
    )
    if neighbours := [site for site in challenge.sites if site != target]:
        pairs = {
            site: backtest(challenge.changed([name for name in challenge.sites if name in (target, site)]))
            for site in neighbours
        }
        ranked = sorted(pairs, key=lambda site: pairs[site].nrmse)
        yield (
            f"Switch off every site but {target}. What is the gain now? Add one neighbour at a time. Which helps most, "
            "and why might that be?",
            f"Alone: {_score(backtest(challenge.changed([target])))}. With one more: "
            f"{', '.join(f'{site} {pairs[site].skill:+.1%}' for site in ranked)}. "
            "An upwind site usually helps most.",
        )
    yield (
        "Drag the leak rate to 0.02. What happens to the score, and to the line?",
        f"{_score(backtest(challenge.changed(leak_rate=0.02)))}. The units renew 2% a step, so the line comes late.",
    )
    forgetful, echoing = (
        backtest(challenge.changed(features=["value"], levels=0, leak_rate=1.0, spectral_radius=radius))
        for radius in (0.0, 0.6)
    )
    yield (
        "Keep only the latest value, with no wavelet levels and a leak rate of 1. Compare a spectral radius of 0 with "
        "one of 0.6. What does memory add?",
        f"At 0: {_score(forgetful)}. At 0.6: {_score(echoing)}.",
    )
    free, held = (backtest(challenge.changed(units=UNITS[-1], ridge=ridge)) for ridge in (RIDGES[0], 10.0))
    yield (
        f"Take {UNITS[-1]} units. Compare the smallest ridge with one of 10. Which is better on wind that the network "
        "has not learnt from?",
        f"The smallest: {_score(free)}. At 10: {_score(held)}. The fewer rows there are, the more a ridge is needed.",
    )
    yield (
        "Choose the Spread picture. Would you trust the networks' range as a warning to a crane driver? Why?",
        "No: it holds far too few of the outcomes. The networks all miss the same gusts.",
    )
    yield (
        "The challenge: find the lowest NRMSE that you can, and press Hand in. Your teacher will run it on later wind. "
        "Do you expect the class's order to stay the same there?",
        "Not among close entries: each was tuned on the very rows that scored it, so part of its lead is chance.",
    )
