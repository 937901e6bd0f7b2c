"""Headless Chromium, for the tests and the benchmarks. Without it they fail: they never skip."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

QUIET = "gpu quic background-networking component-update sync"


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert path, "These tests need Chromium on PATH."
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in QUIET.split())]
        launched = playwright.chromium.launch(executable_path=path, args=flags)
        yield launched
        launched.close()
