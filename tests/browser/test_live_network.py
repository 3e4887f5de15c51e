"""The Reservoir page's live network, and Beat the network."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.driver import click, count_reruns, reload, settle

QUICK = "/reservoir?period=2014-01-01,2014-02-28&step=60min&units=20&folds=2"


def test_it_moves_retrains_during_a_drag_and_then_sets_the_page(visit):
    page = visit(QUICK)
    now, score, radius = page.locator(".now"), page.locator(".score"), page.locator("input[name=spectral_radius]")
    expect(now).not_to_have_text(now.inner_text())
    page.get_by_role("button", name="Send a gust").click()
    expect(page.locator(".fate")).to_contain_text("The echo fades")

    before, reruns, box = score.inner_text(), count_reruns(page), radius.bounding_box()
    radius.hover()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"], box["y"] + box["height"] / 2, steps=3)
    expect(page.locator(".fate")).to_contain_text("has not faded")
    assert score.inner_text() != before and reruns() == 0
    page.mouse.up()
    expect(page).to_have_url(re.compile("spectral_radius=1.5"))
    settle(page)
    assert reruns() == 1
    page.go_back()
    expect(score).to_have_text(before)


def test_with_reduced_motion_it_waits_and_the_keyboard_shows_a_unit_s_update(visit):
    page = visit(QUICK, still=True)
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    page.get_by_role("slider", name="The network").press("ArrowRight")
    update = page.locator(".update")
    expect(update).to_contain_text("Unit 1 hears")
    state = update.inner_text().rpartition("= ")[2]
    page.get_by_role("button", name="Step", exact=True).press("Enter")
    expect(update).to_contain_text(f"{state} (its last)")
    page.get_by_role("slider", name="The gust").press("PageUp")
    expect(page.locator(".fate")).to_contain_text("The echo fades")


def test_the_game_scores_only_drawn_rounds_and_keeps_them_over_a_reload(visit):
    page = visit("/learn?lesson=8")
    click(page, "Mine")
    chart, rows = page.get_by_role("slider", name="Your forecast"), page.locator("tbody tr")
    box, empty = chart.bounding_box(), rows.all_inner_texts()
    chart.click(position={"x": 0.3 * box["width"], "y": 20})  # on the past
    chart.press("Enter")
    assert rows.all_inner_texts() == empty
    chart.click(position={"x": 0.9 * box["width"], "y": 20})
    page.get_by_role("button", name="Show the outcome").dblclick()
    expect(page.locator(".status")).to_contain_text("This round")
    first, title = rows.first.inner_text(), page.locator(".round").inner_text()
    reload(page)
    assert rows.first.inner_text() == first and page.locator(".round").inner_text()[12:] != title[12:]

    for key in (["PageUp", "Enter", "Enter"] * 4)[:-1]:
        chart.press(key)
    expect(page.locator(".status")).to_contain_text("Over 5 rounds")
    *rounds, mean = ([float(cell) for cell in row.split()[1:]] for row in rows.all_inner_texts())
    assert mean == pytest.approx([sum(column) / 5 for column in zip(*rounds, strict=True)], abs=0.011)
    expect(page.locator(".st-key-lesson")).to_contain_text("Your mean error was")
    said = re.search(r"error was ([\d.]+)", page.locator(".st-key-lesson").inner_text())[1]
    assert float(said) == pytest.approx(mean[0], abs=0.011)
