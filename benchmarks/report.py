#!/usr/bin/env python3
"""The size of an input's report, and how soon it answers in headless Chromium."""

import argparse
import json
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from datasets import locate
from playwright.sync_api import Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent

# From the start of an event's handling to the end of the frame that shows its result.
TIMER = """() => {
    window.times = [];
    for (const name of ["pointermove", "pointerup"]) {
        addEventListener(name, () => { window.begun = performance.now(); }, true);
        addEventListener(name, () => requestAnimationFrame(
            () => times.push(performance.now() - begun)));
    }
}"""


def drag(page: Page, name: str, corners: list[tuple[float, float]]) -> list[float]:
    """The milliseconds of each move and of the release, with places as shares of the canvas."""
    box = page.locator(name).bounding_box()
    assert box
    for i, (x, y) in enumerate(corners):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
        page.wait_for_timeout(300)
        if i == 0:
            page.mouse.down()
    page.mouse.up()
    page.wait_for_timeout(1000)
    return [float(value) for value in page.evaluate("times.splice(0)")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input", nargs="?", default="peaks", help="or any file with positions")
    path = locate(parser.parse_args().input, ROOT / "build/benchmark-data")
    with tempfile.TemporaryDirectory() as out, sync_playwright() as playwright:
        subprocess.run(
            [ROOT / "build/ionfold", "embed", path, "-o", out, "--report", "-q"], check=True
        )
        report = Path(out, "report.html")
        making = json.loads(Path(out, "run.json").read_text("utf-8"))["seconds"]["report"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        begun = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector("#explore")
        opening = time.perf_counter() - begun
        page.evaluate(TIMER)
        turning = statistics.median(drag(page, "#map", [(i / 12, 0.5) for i in range(1, 11)]))
        lasso = drag(page, "#tissue", [(0.2, 0.2), (0.7, 0.3), (0.6, 0.8), (0.3, 0.7)])[-1]
        print("| MB | Seconds to make | Seconds to open | ms to turn | ms for a lasso |")
        size = report.stat().st_size / 1e6
        print(f"| {size:.1f} | {making:.1f} | {opening:.1f} | {turning:.0f} | {lasso:.0f} |")


if __name__ == "__main__":
    main()
