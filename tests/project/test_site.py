"""The built manual is whole, and works from a folder with no network."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SITE = ROOT / "site"
built = pytest.mark.skipif(not SITE.is_dir(), reason="the manual is not built: run make docs")


def test_every_page_is_in_the_navigation():
    listed = re.findall(r"(?m)[\w/-]+\.md$", (ROOT / "mkdocs.yml").read_text("utf-8"))
    docs = ROOT / "docs"
    assert sorted(listed) == sorted(p.relative_to(docs).as_posix() for p in docs.rglob("*.md"))


@built
def test_no_page_loads_from_the_network_or_shows_latex():
    for page in SITE.rglob("*.html"):
        text = page.read_text("utf-8")
        assert not re.search(r'<(script|img|link)[^>]* (src|href)="(https?:)?//', text), page
        assert not re.search(r'class="arithmatex"|<p>\$\$', text), page


@built
@pytest.mark.slow
def test_equations_and_search_work_from_disk(browser):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.support.wait import WebDriverWait

    browser.get((SITE / "environments" / "queue.html").as_uri())
    above, below = (part.rect for part in browser.find_elements("css selector", "mfrac > *")[:2])
    assert above["y"] + above["height"] <= below["y"]

    def in_dialog(query):
        script = f"return [...document.querySelectorAll('body > *')].flatMap(e => {query} ?? [])"
        return WebDriverWait(browser, 60).until(lambda _: browser.execute_script(script))

    ActionChains(browser).key_down("\ue009").send_keys("k").key_up("\ue009").perform()  # Ctrl-K
    in_dialog("e.shadowRoot?.activeElement")[0].send_keys("salvaged")
    assert "random-capacity.html" in in_dialog("e.shadowRoot?.querySelector('a')?.href")[0]
