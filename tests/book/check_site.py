"""The built book, in headless Chromium. Run by `make check-book`, after `make book`."""

import functools
import os
import re
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urldefrag, urljoin, urlparse

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import sync_playwright
from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
PAGES = list(parse_toc_yaml(ROOT / "_toc.yml"))

# The start of each table and equation that reaches past the screen, or past a box that holds it.
CUT_OFF = """() => [...document.querySelectorAll('article :is(table, mjx-math)')].filter(x => {
    let edge = innerWidth;
    for (let box = x.parentElement; box; box = box.parentElement)
        if (getComputedStyle(box).overflowX != 'visible')
            edge = Math.min(edge, box.getBoundingClientRect().right);
    const spills = x.tagName == 'TABLE' && x.scrollWidth > x.offsetWidth + 2;
    return spills || x.getBoundingClientRect().right > edge + 2;
}).map(x => x.closest('table, .math').textContent.trim().slice(0, 60))"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address():
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    assert path, "Install Chromium, or name it in the CHROMIUM variable."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def phone(browser, address):
    """A narrow page with no network, which fails the test on any failed request or script."""
    page, failures = browser.new_page(viewport={"width": 375, "height": 700}), []
    page.route(lambda url: not url.startswith(address), lambda route: route.abort())
    page.on("requestfailed", lambda request: failures.append(request.url))
    page.on("response", lambda reply: reply.status >= 400 and failures.append(reply.url))
    page.on("pageerror", lambda error: failures.append(str(error)))
    yield page
    assert not failures
    page.close()


@functools.cache
def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_renders_offline_and_fits_a_phone(phone, address, name):
    phone.goto(f"{address}{name}.html", wait_until="networkidle")
    phone.wait_for_function(
        "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
    )
    assert not phone.locator("mjx-merror, article img:not([alt]), .output.stderr").count()
    assert phone.evaluate("document.documentElement.scrollWidth") <= 375
    assert "Built from" in phone.inner_text(".build-stamp")
    assert "$$" not in phone.inner_text("article")
    phone.wait_for_selector("html[data-fitted]")
    phone.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    phone.wait_for_timeout(100)  # what was folded is fitted as it opens
    assert not phone.evaluate(CUT_OFF)


@pytest.mark.parametrize("name", PAGES)
def test_a_page_shows_no_raw_markup_and_describes_its_figures(name):
    article = parse(SITE / f"{name}.html").article
    for image in article.select(".cell_output img"):
        assert " " in image["alt"] and not image["alt"].startswith("<"), image["alt"]
    prose = [
        text
        for paragraph in article.select("p, td")
        for text in paragraph.strings
        if not text.find_parent(["code", "pre"]) and not text.find_parent(class_="math")
    ]
    parameters = {id(label.string) for label in article.select(".field-list p > strong")}
    prose = [text for text in prose if text != "**options" or id(text) not in parameters]
    assert not [text for text in prose if re.search(r"\{(cite|glue)|\]\(|\*\*\w|`", text)]


@pytest.mark.parametrize("name", PAGES)
def test_every_link_within_the_book_leads_somewhere(name):
    page, broken = SITE / f"{name}.html", []
    links = [a["href"] for a in parse(page).select("a[href]")]
    for link in (link for link in links if not urlparse(link).scheme):
        url, anchor = urldefrag(urljoin(page.as_uri(), link))
        target = Path(unquote(urlparse(url).path))
        if not target.exists() or (anchor and not parse(target).find(id=unquote(anchor))):
            broken.append(link)
    assert not broken
    assert not name.startswith("notebooks/") or f"../_sources/{name}.ipynb" in links


def test_equations_are_typeset(phone, address):
    phone.goto(f"{address}notebooks/ince2009.html", wait_until="networkidle")
    assert phone.locator("div.math mjx-container").first.bounding_box()["height"] > 10


def test_a_figure_enlarges_by_touch_or_by_keyboard(phone, address):
    phone.goto(f"{address}notebooks/ince2009.html", wait_until="networkidle")
    figure, large = phone.locator(".cell_output img").first, phone.locator("dialog.enlarged img")
    for enlarge in (figure.click, functools.partial(figure.press, "Enter")):
        enlarge()
        assert large.bounding_box()["width"] > 2 * figure.bounding_box()["width"]
        phone.get_by_role("button", name="Close", exact=True).click()
        large.wait_for(state="detached")


@pytest.mark.parametrize("source", ["notebooks/ince2009.ipynb", "book/formats.md"])
@pytest.mark.parametrize("local", [True, False], ids=["file", "server"])
def test_the_download_button_saves_the_source(browser, address, local, source):
    with browser.new_page() as page:
        root = f"{SITE.as_uri()}/" if local else address
        page.route(re.compile(r"https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
        page.goto(root + Path(source).with_suffix(".html").as_posix())
        page.get_by_label("Download this page").click()
        with page.expect_download(timeout=5000) as download:
            page.locator(".btn-download-source-button").first.click()
        assert download.value.suggested_filename == Path(source).name
        assert download.value.path().read_bytes() == (SITE / "_sources" / source).read_bytes()


def test_a_printed_page_includes_what_is_folded(phone, address):
    phone.goto(f"{address}notebooks/ince2009.html", wait_until="networkidle")
    folded = phone.locator("article details:not([open])")
    n_folded, body = folded.count(), phone.locator("article details > :not(summary)").first
    assert n_folded and not body.is_visible()
    phone.emulate_media(media="print")
    phone.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert not folded.count() and body.is_visible()
    phone.evaluate("dispatchEvent(new Event('afterprint'))")
    assert folded.count() == n_folded


def test_each_solution_is_folded_under_that_name(phone, address):
    phone.goto(f"{address}notebooks/statistics.html", wait_until="networkidle")
    folded = phone.locator("details:not([open])", has_text="Show the solution")
    assert folded.count() == (ROOT / "notebooks/statistics.py").read_text().count("# Solution") > 0


def test_the_menu_opens_on_a_phone(phone, address):
    phone.goto(f"{address}book/index.html", wait_until="networkidle")
    phone.locator(".primary-toggle:visible").first.click()
    phone.locator(".bd-sidebar-primary a", has_text="Glossary").click(timeout=5000)
    phone.wait_for_url("**/glossary.html", wait_until="networkidle")


def test_search_finds_wiener(phone, address):
    phone.goto(f"{address}search.html?q=Wiener", wait_until="networkidle")
    assert "Flint" in phone.wait_for_selector("ul.search a[href*='flint2012']").inner_text()


def test_search_leads_to_a_claim_by_its_address(phone, address):
    phone.goto(f"{address}search.html?q=flint2012-spikes_targets", wait_until="networkidle")
    phone.locator("ul.search a[href$='#flint2012-spikes_targets']").first.click()
    assert "Spikes decode the target" in phone.inner_text(":target")


def test_the_meg_result_was_computed_in_this_build():
    sources = parse(SITE / "notebooks/ince2009.html").select(".cell_output li")
    assert any("bci4_meg" in li.text and "computed in this build" in li.text for li in sources)


def test_a_citation_leads_to_its_reference(phone, address):
    phone.goto(f"{address}notebooks/ince2009.html", wait_until="networkidle")
    phone.locator("article a[href$='references.html#ince2009']").first.click()
    assert "Movement direction decoding" in phone.inner_text(":target")
