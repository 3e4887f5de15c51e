"""The lab on a year of the Dutch grid: its size, its first forecast, its retraining, and the marking of sixty entries.

python -m benchmarks.lab
"""

import random
import tempfile
import time
from pathlib import Path

import windlab
from benchmarks.measure import describe_machine
from tests.browser.driver import chromium
from windlab.evaluation.experiment import Recipe
from windlab.evaluation.task import Task
from windlab.exports.lab.page import lab_html
from windlab.studies.challenge import RIDGES, UNITS, Challenge
from windlab.studies.marking import Entry, marked

CLASS, DRAG_SECONDS = 60, 4
#: It moves a slider at every frame, and counts the answers.
_DRAG = """seconds => new Promise(done => {
    const [slider, end] = [document.querySelector('[data-key=leak_rate] input'), performance.now() + 1000 * seconds];
    let answers = 0;
    new MutationObserver(() => answers++).observe(document.querySelector('#answer'), {childList: true});
    (function move() {
        slider.value = (slider.valueAsNumber + 1) % 50;
        slider.dispatchEvent(new Event('input'));
        performance.now() < end ? requestAnimationFrame(move) : done(answers / seconds);
    })();
})"""


def main() -> None:
    print(describe_machine())
    challenge = Challenge.of(windlab.load("dutch-grid"), Recipe(task=Task(lead=3, test_from="2024-01-01")))
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        (path := Path(folder) / "lab.html").write_text(lab_html(challenge), encoding="utf-8")
        page, start = browser.new_page(), time.perf_counter()
        page.goto(path.as_uri())
        page.locator("#chart").wait_for()
        first = time.perf_counter() - start
        rate = page.evaluate(_DRAG, DRAG_SECONDS)
        print(
            f"{path.stat().st_size / 1e6:.1f} MB. The first forecast: {first:.2f} s, or {first * rate:.1f} retrainings."
        )
        print(f"100 units retrain {rate:.1f} times a second.")
    rng = random.Random(0)
    entries = [
        Entry(f"{number}.json", recipe=challenge.changed(units=rng.choice(UNITS), ridge=rng.choice(RIDGES)).recipe)
        for number in range(CLASS)
    ]
    start = time.perf_counter()
    marked(challenge.hidden, entries)
    print(f"{CLASS} entries are marked in {time.perf_counter() - start:.1f} s.")


if __name__ == "__main__":
    main()
