"""A seeded walk over controls, pages, Back and reload. After each step, screen, link and experiment file agree.

For a longer or another walk, set WINDLAB_WALK to "SEED,STEPS".
"""

import os
import random
import re

import windlab
from tests.browser import driver
from windlab.exports import read_saved
from windlab.exports.what_if import SavedWhatIf

SEED, STEPS = map(int, os.environ.get("WINDLAB_WALK", "1,6").split(","))
PAGES = ("Forecast", "Reservoir", "What-if")


def title(page):
    return page.title().partition(" · ")[0]


def on_screen(page):
    if title(page) == "Reservoir":
        return re.search(r"NRMSE ([\d.]+)", driver.answer(page).inner_text())[1]
    return driver.score(page, "baseline" if title(page) == "What-if" else "nrmse").inner_text()


def shared(page):
    """Share's link, and the score of its experiment when that is run anew."""
    driver.click(page, "Share")
    link = page.get_by_test_id("stCode").inner_text().strip()
    with page.expect_download() as download:
        page.get_by_role("button", name="Experiment", exact=True).filter(visible=True).click()
    page.keyboard.press("Escape")
    driver.settle(page)
    saved = read_saved(download.value.path().read_bytes(), "shared.json")
    saved = saved.baseline if isinstance(saved, SavedWhatIf) else saved
    return link, f"{saved.repeat(windlab.load(saved.origin.sample))[0].nrmse:.4f}"


def change_a_control(page, rng):
    driver.open_more(page)
    match rng.choice(["slider", "slider", "site", "preset", "data"]):
        case "slider":
            names = ["Lead"] if title(page) == "What-if" else ["Lead", "Spectral radius", "Leak rate", "Input scale"]
            driver.press(page, rng.choice(names), rng.choice(["ArrowLeft", "PageUp", "Home", "End"]))
        case "site":
            cells = page.locator(".st-key-site_grid button:enabled").filter(has_not_text="◎", visible=True)
            cells.nth(rng.randrange(cells.count())).click()
            driver.settle(page)
        case "preset":
            driver.click(page, rng.choice(["Best forecast", "Network alone"]))
        case "data":
            driver.click(page, rng.choice(["Dutch grid", "Dutch grid", "Farm"]))


def test_the_screen_the_link_and_the_experiment_agree_after_every_step(visit, dutch_url, dutch_cache, monkeypatch):
    monkeypatch.setenv("WINDLAB_CACHE", dutch_cache)
    rng, page = random.Random(SEED), visit("/?data=dutch-grid&network_view=own", dutch=True)
    history, steps = [(page.url, on_screen(page))], []
    while len(steps) < STEPS:
        steps += rng.sample(["control", "control", "control", "page", "back", "reload"], 6)
    for step in steps:
        if step == "back" and len(history) > 1:
            driver.back(page)
            history.pop()
        elif step == "reload":
            driver.reload(page)
        elif step == "page":
            driver.go(page, rng.choice([name for name in PAGES if name != title(page)]))
            history.append((page.url, history[-1][1]))
        else:
            change_a_control(page, rng)
            if page.url != history[-1][0]:
                history.append((page.url, on_screen(page)))
        assert (page.url, on_screen(page)) == history[-1], step
        link, exported = shared(page)
        colleague = visit(link.removeprefix(dutch_url), dutch=True)
        assert on_screen(colleague) == exported == on_screen(page), link
        colleague.goto("about:blank")
