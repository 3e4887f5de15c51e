"""In Chromium: the server's memory while ten large files are dropped and forecast in turn, and once they are forgotten.

python -m benchmarks.uploads
"""

import tempfile
from pathlib import Path

from playwright.sync_api import expect

from benchmarks.growth import table
from benchmarks.visitors import server_gigabytes
from tests.browser.driver import chromium, click, go, score, server, settle, visit

FILES, _ROWS, _SITES = 10, 280_000, 9


def main() -> None:
    text = table(_ROWS, _SITES).to_csv()
    with tempfile.TemporaryDirectory() as folder, server() as url, chromium() as browser:
        page = visit(browser, f"{url}/data")
        print(f"At first, {server_gigabytes():.2f} GB")
        for number in range(FILES):
            (path := Path(folder, f"farm {number}.csv")).write_text(text.replace("T0 ", f"Mast{number} "))
            page.locator("input[type=file]").first.set_input_files(path)
            expect(page.get_by_test_id("stMain")).to_contain_text(f"Mast{number}", timeout=120_000)
            go(page, "Forecast", wait=False)
            score(page).wait_for()
            go(page, "Data")
            print(f"After {number + 1} files of {len(text) / 1e6:.0f} MB, {server_gigabytes():.2f} GB", flush=True)
        click(page, "Forget my files")
        settle(page)
        print(f"After Forget my files, {server_gigabytes():.2f} GB")


if __name__ == "__main__":
    main()
