"""Each lesson is played through: its move is waited for, and its card has the page's own numbers."""

import pytest

from tests.made_up import dataset, drift
from tests.visits import own, text, visit
from windlab.lessons.lesson import lessons


def press(app, label):
    return next(button for button in app.button if button.label.startswith(label)).click().run()


def slide(key, value):
    return lambda app: next(own for own in (*app.slider, *app.select_slider) if own.key == key).set_value(value)


def choose(key, value):
    return lambda app: app.button_group(key).set_value(value)


def whole_period(app):
    period = app.slider("period")
    return period.set_value((period.value[0], period.value[0].replace(year=2015, month=12)))


#: By lesson: each round's move, and the guess that comes true on the built-in samples.
PLAYS = {
    1: [(slide("lead", 48), 2)],
    2: [(slide("spectral_radius", 0.9), 2), (slide("spectral_radius", 1.5), 0)],
    3: [(lambda app: app.button("cell_E").click(), 0), (lambda app: app.button("cell_W").click(), 2)],
    4: [(slide("bands_now", 37), 1), (slide("wavelets_lead", 24), 0)],
    5: [(lambda app: app.selectbox("system").set_value("wind"), 0), (slide("neighbours", 60), 1)],
    6: [(choose("spread_step", "noise"), 0), (choose("spread_step", "weather"), 1)],
    7: [(slide("free_units", 10), 0), (choose("signal", "wind"), 0)],
    9: [(choose("picture_of", "learning"), 1)],
    10: [
        (lambda app: next(button for button in app.button if button.label == "Chaotic").click(), 0),
        (lambda app: app.toggle("direct").set_value(True), 1),
    ],
    11: [(slide("ridge", 1e-6), 2), (whole_period, 0)],
    12: [(slide("spectral_radius", 0.6), 1), (slide("spectral_radius", 0.6), 0)],
}


def begin(number, query=None, data=None):
    app = visit("learn", query, data).button(f"lesson_{number}").click().run()
    return app.switch_page(f"pages/{lessons()[number].page}.py").run()


@pytest.mark.parametrize("number", PLAYS)
def test_a_lesson_asks_waits_and_explains(number):
    app = begin(number)
    for now, (move, guess) in zip(lessons()[number].rounds, PLAYS[number], strict=True):
        assert "Guess first" in text(app) and "before your last change" not in text(app)
        app.button(f"guess_{guess}").click().run()
        assert now.move in text(app) and not [button for button in app.button if button.label == "Go on"]
        assert f"lesson_move) :is(.st-key-explained_{now.touch}," in "".join(
            element.proto.body for element in app.get("html")
        )
        move(app).run()
        assert not app.exception and not app.error and "You guessed right" in text(app)
        if lessons()[number].page == "forecast" and "{gain}" in now.found:
            assert text(app).count(f"**{app.metric[-1].value}**") == 2  # in the headline, and on the card
        press(app, "Go on")
    assert lessons()[number].moral in text(app) and app.session_state["memory"].lessons.done == {number}


def test_a_wrong_guess_gets_the_answer_of_the_student_s_own_numbers():
    app = slide("lead", 48)(begin(1).button("guess_0").click().run()).run()
    assert "You guessed *It shrinks*. **The answer here:** *It grows*" in text(app)


def test_a_lesson_stays_on_the_visitor_s_data_and_gives_their_settings_back():
    data = dataset(Mast=drift(9000))
    app = begin(1, own(data) | {"units": "30"}, data)
    assert "at Mast" in text(app) and "units" not in app.query_params
    assert press(app, "Leave the lesson").query_params["units"] == "30" and "Guess first" not in text(app)
    assert "simulated" in text(begin(3, own(data), data))  # one mast has no neighbours


def test_leaving_again_after_back_still_gives_the_visitor_s_own_settings():
    app = press(press(begin(10, {"leak_rate": "0.52"}), "Chaotic"), "Leave the lesson")
    app.session_state["choices"].update(lesson=10, leak_rate=1.0)  # as Back does
    assert press(app.run(), "Leave the lesson").slider("leak_rate").value == 0.52


def test_a_link_begins_a_lesson_and_the_next_follows():
    app = visit("forecast", {"lesson": "9"})
    press(choose("picture_of", "learning")(app).run(), "Go on")
    assert "Lesson 10 of 12" in text(press(app, "Next: "))


def test_every_round_has_a_meaning_for_each_guess():
    for now in (now for lesson in lessons().values() for now in lesson.rounds):
        assert len(now.guesses) == len(now.meanings) == len(now.judge.edges) + 1
    assert list(lessons()) == list(range(1, 13))
