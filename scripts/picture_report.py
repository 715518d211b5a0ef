"""Renews docs/report.png. It needs Chromium and the test dependencies."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import scojax as sx

EVENTS = {"2008-09-15": "Lehman fails", "2015-01-15": "Franc unpegged", "2020-03-16": "Lockdowns"}

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    title = "Connectedness of 14 currencies against the euro"
    sx.report(*sx.datasets.euro_rates(), title=title, events=EVENTS, output=(file := Path(folder, "report.html")))
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.goto(file.as_uri())
    page.wait_for_selector("#explorer[aria-busy=false]")
    page.screenshot(path=Path(__file__).parents[1] / "docs" / "report.png")
