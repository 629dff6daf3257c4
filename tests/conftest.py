import os
import re
import shutil

import pytest
from hypothesis import settings

# Tests run side by side, so threads within one would only get in each other's way.
os.environ.setdefault("OMP_NUM_THREADS", "1")

# The first example of a test may have to compile a kernel.
settings.register_profile("quick", deadline=None, derandomize=True, max_examples=40, database=None)
settings.load_profile("quick")


_MISSING = re.compile(
    "No module named '(torch|stable_baselines3|sb3_contrib|distributed|selenium|moviepy)'"
)


def pytest_addoption(parser):
    parser.addoption(
        "--skip-missing",
        action="store_true",
        help="skip the tests that need torch, Dask, Selenium or MoviePy, if it is missing",
    )


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _skipped_if_missing((yield), collector)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _skipped_if_missing((yield), item)


def _skipped_if_missing(report, node):
    may_skip = report.failed and node.config.getoption("--skip-missing")
    if may_skip and (missing := _MISSING.search(report.longreprtext)):
        report.outcome, report.longrepr = "skipped", (str(node.path), 0, missing[0])
    return report


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Keep solved instances out of the user's cache."""
    os.environ["INVENTORY_GYM_CACHE"] = str(tmp_path_factory.mktemp("cache"))


# With these, the browser fetches nothing of its own.
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        stop = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        stop("no page is tested in a browser: chromium and chromedriver are not on PATH")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = binary
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    profile = f"--user-data-dir={tmp_path_factory.mktemp('profile')}"
    for flag in *FLAGS.split(), profile, *["--no-sandbox"] * as_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    # Given a driver, Selenium does not go looking for one to download.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.fixture
def browser(chromium):
    """A browser with nothing saved, whose pages must log no error."""
    yield chromium
    chromium.switch_to.default_content()
    chromium.execute_script("window.name = ''; try { localStorage.clear() } catch {}")
    chromium.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    chromium.get("about:blank")
    assert not chromium.get_log("browser")
