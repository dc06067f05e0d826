import json
import shutil
from html import unescape

import numpy as np
import pandas as pd
import pytest

import netecon as ne
from netecon._plain import as_json
from netecon.report import make_report, wording

MARKUP = "<script>document.title='ran'</script><img src=x>$\\frac$ 槽\x1b"


@pytest.fixture(scope="module")
def world(oecd):
    small = oecd.subnetwork(region=["CHN", "USA", "DEU"], sector=list("ABCDFGHJKLM"))
    names = small.nodes["region"] + " " + small.nodes["sector_name"]
    return small.with_nodes(name=names.mask(names.index == "CHN_C", MARKUP)).replace(name=MARKUP)


@pytest.fixture(scope="module")
def report(world):
    return make_report(world, hubs=3)


def test_the_numbers_are_those_of_the_measures(world, report):
    document, flows = report.to_dict(), world.to_frame()
    assert [row["node"] for row in document["hubs"]["top"]] == list(
        flows.sum(axis=1).nlargest(15).index
    )
    inverse = np.linalg.inv(np.eye(len(flows)) - flows / world.output)
    mean = inverse.sum(axis=0) @ world.final_sales / world.final_sales.sum()
    assert document["key_sectors"]["mean_multiplier"] == pytest.approx(mean)
    first = document["shocks"]["results"][0]
    assert first["loss"] == pytest.approx(ne.cascades.cascade(world, first["target"]).total)
    assert any(f"{100 * first['loss']:.1f}% of all output" in line for line in report.findings)
    assert not [key for key, section in document.items() if "not_applicable" in section]


@pytest.mark.parametrize(
    "net",
    [
        ne.Network([[0]]),
        ne.Network(np.zeros((40, 40))),
        ne.Network(np.eye(3)),
        ne.TradeNetwork([[0, 1], [0, 0]]),
        ne.CreditNetwork(np.ones((31, 31))),
        ne.ProductionNetwork(np.triu(np.ones((4, 4)), 1) * 1e-9),
        ne.InputOutputNetwork([[6, 6], [6, 6]], final_demand=[-2, -2]),
        ne.InputOutputNetwork(np.ones((3, 3))),
    ],
    ids=lambda net: f"{net.kind}-{net.n_nodes}",
)
def test_a_section_that_does_not_apply_says_why(net):
    report = make_report(net)
    reason = json.loads(as_json(report.to_dict()))["key_sectors"]["not_applicable"]
    page = report.to_html()
    assert f"Does not apply. {reason}" in unescape(page)
    assert "nan" not in " ".join(report.findings).split()


def test_synthetic_data_is_called_so(banks):
    assert "Synthetic data" in make_report(banks, hubs=1).to_html()


def test_numbers_in_words():
    assert wording.with_unit(5.4e6, "USD thousand") == "5.40 billion USD"
    assert wording.with_unit(2500, "Millions of dollars") == "2.50 billion dollars"
    assert wording.with_unit(12, "EUR thousand") == "12 EUR thousand"
    assert list(map(wording.number, [1234.5, 99.96, 0.012345, -2, np.nan])) == [
        "1,234",
        "100",
        "0.0123",
        "−2.00",
        "–",
    ]
    assert list(map(wording.percent, [0.5, 0.00123, 0, 1e-9])) == [
        "50.0%",
        "0.12%",
        "0.0%",
        "<0.0001%",
    ]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no chromium on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=[*quiet, "--no-first-run"])


@pytest.fixture(scope="module")
def page_file(report, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    report.save(path)
    return path


@pytest.mark.parametrize("width", [1200, 375])
def test_the_page_in_a_browser(browser, page_file, report, width):
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    faults, requests = [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(page_file.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page_file.as_uri()]
    assert (page.title()[:20], page.text_content("h1")) == (MARKUP[:20], MARKUP)
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 7
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    def purchases():
        cells = page.locator("#hubs tbody td:nth-child(4)").all_text_contents()
        return pd.Series([float(cell.replace(",", "")) for cell in cells])

    assert not purchases().is_monotonic_decreasing
    page.click("#hubs th:nth-child(4) button")
    assert purchases().is_monotonic_decreasing
    page.click("#hubs th:nth-child(4) button")
    assert purchases().is_monotonic_increasing

    victims = pd.DataFrame(report.to_dict()["shocks"]["hardest_hit"]).query("rank == 1")
    for at, loss in enumerate(victims["loss"]):
        page.select_option("#hub", index=at)
        assert page.locator(
            ".victims:visible td:nth-child(2)"
        ).first.text_content() == wording.percent(loss)
    assert faults == []
