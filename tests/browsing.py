"""Headless Chromium, cut off from every network before it loads a page."""

import atexit
import os
import shutil
import tempfile
from contextlib import ExitStack, contextmanager
from functools import cache

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
CHROMEDRIVER = shutil.which("chromedriver")

_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-dev-shm-usage"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-proxy-server"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


@contextmanager
def offline_browser():
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium refuses to start with its sandbox then
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        for flag in (*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * as_root):
            options.add_argument(flag)
        # Given both programs' paths, selenium looks for nothing and downloads nothing.
        with webdriver.Chrome(options, webdriver.ChromeService(CHROMEDRIVER)) as browser:
            browser.set_network_conditions(offline=True, latency=0, throughput=0)
            # A new page hears of that only after its first frames.
            offline = 'Object.defineProperty(navigator, "onLine", { value: false, configurable: true })'
            browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": offline})
            yield browser


@cache
def shared_browser():
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(offline_browser())


def open_page(browser, path, width=1280, height=800, density=1):
    metrics = {"width": width, "height": height, "deviceScaleFactor": density, "mobile": width < 500}
    metrics |= {"screenWidth": width, "screenHeight": height}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get(path if isinstance(path, str) else path.resolve().as_uri())
    settle(browser)


def settle(browser):
    """Wait until what has been asked for is drawn."""
    browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(arguments[0])))")
