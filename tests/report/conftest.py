import shutil

import pytest
from playwright.sync_api import sync_playwright

import netopt

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=next(found), args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a file, and at the end requires that it asked for nothing else and logged nothing."""
    events, page = [], browser.new_page()

    def visit(path, width=1100):
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", events.append)
        page.on("request", lambda r: r.url == path.as_uri() or events.append(r.url))
        page.goto(path.as_uri())
        return page

    yield visit
    page.close()
    assert events == []


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """A fit with a target, a limit and tolerances, and the folder that it was saved in."""
    folder = tmp_path_factory.mktemp("fit")
    (folder / "rc.cir").write_text("RC\nV1 in 0 AC 1\nR1 in out 10k\nC1 out 0 10n\n")
    (folder / "study.toml").write_text(
        """
        netlist = "rc.cir"
        output = "v(out)"
        parts = { R1 = { catalog = "E12", range = ["1k", "10k"] }, C1 = { values = "100n" } }
        goals = [
            { match = { expression = "1 / (1 + s/(2*pi*500))" }, band = [10, "10k"] },
            { band = ["10k", "20k"], max_db = -20 },
        ]
        """
    )
    result = netopt.fit(folder / "study.toml", method="mode-seeking")
    netopt.save(result, folder / "out")
    return result, folder
