"""Each lesson's effect really appears, on its page, after its move."""

import re

from tests.visits import numbers, text, visit
from windlab.ui.state import cache
from windlab.ui.views.forecast.failures import FAILURES
from windlab.ui.views.learn import LESSONS


def begin(number):
    lesson = LESSONS[number - 1]
    app = visit(lesson.page, lesson.start | {"lesson": str(number)})
    assert not app.warning and f"Lesson {number}" in text(app)
    return app


def figure(app, pattern):
    return float(re.search(pattern, text(app))[1])


def test_persistence_is_hard_to_beat():
    app = begin(1)
    near, near_persistence, _, near_gain = numbers(app)
    far, persistence, reference, gain = numbers(app.select_slider("lead").set_value(48).run())
    assert 0 < near_gain < 8 < gain and far > 3 * near and persistence > 3 * near_persistence
    assert persistence - reference > 0.7 * (persistence - far)


def test_memory_grows_with_the_spectral_radius_and_then_collapses():
    app, memory = begin(2), []
    for radius in (0.1, 0.9, 1.5):
        memory.append(
            figure(app.slider("spectral_radius").set_value(radius).run(), r"\*\*([\d.]+) values\*\* of its past")
        )
        assert ("never agree**" in text(app)) == (radius == 1.5)
    assert memory[1] > 4 * max(memory[0], memory[2])


def test_the_upwind_neighbour_helps_most_and_the_words_follow_the_numbers():
    app = begin(3)
    alone, downwind = numbers(app)[-1], numbers(app.button("cell_E").click().run())[-1]
    upwind = numbers(app.button("cell_E").click().run().button("cell_W").click().run())[-1]
    assert upwind - alone > 2 * (downwind - alone) and "Simulated data" in text(app)
    said = figure(app, r"W upwind adds ([+\d.]+)%")
    assert f"{said:+.1f}%" in app.button("cell_W").label and "the upwind side helps more" in text(app)


def test_whole_record_bands_gain_as_much_on_noise():
    app = begin(4)
    assert "leaves their past alone" in text(app) and figure(app, r"rewrites their past by up to \*\*([\d.]+)") > 0.3
    wind, wind_published, noise, noise_published = (
        float(gain.split("%")[0][2:]) for gain in app.table[0].value["Gain"]
    )
    assert noise < 1 < wind < 8 and 30 < wind_published < 57 and abs(noise_published - wind_published) < 5


def test_one_analog_serves_a_simple_system_and_not_the_wind():
    app = begin(5)
    sine, lorenz = numbers(app)[0], numbers(app.selectbox("system").set_value("lorenz").run())[0]
    one = numbers(app.selectbox("system").set_value("wind").run())[0]
    control = next(slider for slider in (*app.slider, *app.select_slider) if slider.key == "neighbours")
    assert sine > 90 and lorenz > 50 and one < 0 and numbers(control.set_value(60).run())[0] > 10


def test_only_the_weather_s_surprise_makes_the_spread_honest():
    app, held = begin(6), []
    for step in ("weights", "noise", "weather"):
        held.append(figure(app.button_group("spread_step").set_value(step).run(), r"it holds \*\*(\d+)%"))
    assert held[0] < held[1] < 50 and 86 <= held[2] <= 94


def test_the_network_needs_days_or_weeks_to_beat_persistence():
    assert re.search(r"beats persistence after \*\*[\d.]+ (day|week)", text(begin(9)))


def test_each_failure_costs_gain_and_the_shortcut_brings_most_of_it_back(monkeypatch):
    monkeypatch.setattr(cache, "must_put_off", lambda moved: True)  # the curves play no part
    app = begin(10)
    sound = numbers(app)[-1]
    for name in FAILURES:
        broken = numbers(next(button for button in app.button if button.label == name).click().run())[-1]
        assert f"**{name}.**" in text(app) and broken < sound - 1
        assert numbers(app.toggle("direct").set_value(True).run())[-1] > sound - (sound - broken) / 2


def test_mending_a_failure_brings_the_visitor_s_own_network_back(monkeypatch):
    monkeypatch.setattr(cache, "must_put_off", lambda moved: True)
    app = begin(10).slider("spectral_radius").set_value(0.85).run()
    for name in ("Too slow", "Too small", "Too small"):
        next(button for button in app.button if button.label == name).click().run()
    assert app.slider("spectral_radius").value == 0.85 and app.slider("units").value == 150


def test_a_large_network_follows_lorenz_and_not_the_wind():
    app = begin(7)
    large, small = float(app.metric[0].value), float(app.slider("free_units").set_value(10).run().metric[0].value)
    app.slider("free_units").set_value(300).run().button_group("signal").set_value("wind").run()
    assert large > 5 * small and float(app.metric[0].value) < 6 and "hours" in app.metric[0].label
