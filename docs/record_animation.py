"""Records the README's animation from the running dashboard. It needs the Dutch grid, Chromium and the test extra.

python -m docs.record_animation
"""

import io
from pathlib import Path

from PIL import Image

from tests.browser.driver import chromium, click, go, press, server, settle, visit

_SIZE, _STILL_MS, _MOVING_MS = (911, 512), 1300, 150


def main() -> None:
    frames: list[tuple[Image.Image, int]] = []
    with server() as url, chromium() as browser:
        page = visit(browser, url)

        def shoot(milliseconds: int = _STILL_MS) -> None:
            picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB").resize(_SIZE, Image.Resampling.LANCZOS)
            frames.append((picture, milliseconds))

        shoot()
        for key, times in (("PageDown", 7), ("Home", 1)):
            press(page, "Leak rate", key, times)
            shoot()
        press(page, "Leak rate", "PageUp", 9)
        shoot()
        for view in ("Portrait", "Spread"):
            click(page, view)
            shoot()
        go(page, "Lessons")
        page.locator(".st-key-lesson_12 button").click()
        page.locator(".st-key-lesson").get_by_role("button", name="More").click()
        settle(page)
        shoot(2 * _STILL_MS)
        press(page, "Spectral radius", "PageUp", 4)
        shoot(2 * _STILL_MS)
        click(page, "Leave the lesson")
        go(page, "Reservoir")
        for _ in range(16):
            shoot(_MOVING_MS)
    (first, *rest), durations = zip(*frames, strict=True)
    first.save(Path(__file__).with_name("tour.webp"), save_all=True, append_images=rest, duration=durations, quality=70)


if __name__ == "__main__":
    main()
