"""Renews docs/report.png. It needs Chromium and the test dependencies."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import scojax as sx

EVENTS = {"2008-09-15": "Lehman fails", "2015-01-15": "Franc unpegged", "2020-03-16": "Lockdowns"}

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    sx.report(*sx.datasets.euro_rates(), window=250, events=EVENTS, output=(file := Path(folder, "report.html")))
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    page.goto(file.as_uri())
    page.wait_for_selector("#explorer[aria-busy=false]")
    box, last = (page.locator(name).bounding_box() for name in ("#explorer", "#heat"))
    clip = box | {"height": last["y"] + last["height"] - box["y"]}
    page.screenshot(path=Path(__file__).parents[1] / "docs" / "report.png", clip=clip, full_page=True)
