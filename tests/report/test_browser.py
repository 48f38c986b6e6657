"""The report in headless Chromium."""

import shutil

import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
A4_TEXT_WIDTH_PX = 688

CHARTS = """() => [...document.querySelectorAll("svg")].map(svg => {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll("text")];
    const cut = texts.filter(text => {
        const box = text.getBoundingClientRect();
        return box.left < 0 || box.right > document.documentElement.clientWidth;
    });
    const shapes = [...svg.querySelectorAll("path, image")].filter(each => each.getBBox().width > 0);
    return {width: frame.width, height: frame.height, texts: texts.length, shapes: shapes.length, cut: cut.length};
})"""
OVERFLOW = "element => element.scrollWidth - element.clientWidth"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("no `chromium` on PATH; Debian's chromium has it")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield (browser := playwright.chromium.launch(executable_path=chromium, args=FLAGS))
        browser.close()


@pytest.mark.parametrize(
    ("study", "width_px", "media"),
    [
        ("deck_run", 1280, "screen"),
        ("deck_run", 360, "screen"),
        ("deck_run", A4_TEXT_WIDTH_PX, "print"),
        ("path_run", 360, "screen"),
        ("template_run", 360, "screen"),
        ("function_run", 1280, "screen"),
    ],
)
def test_charts_are_drawn_with_no_error_and_no_request(browser, request, study, width_px, media):
    run = request.getfixturevalue(study)
    address, requests, complaints = (run.out / "report.html").as_uri(), [], []
    with browser.new_context(viewport={"width": width_px, "height": 800}, offline=True) as context:
        page = context.new_page()
        page.on("request", lambda each: requests.append(each.url))
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            page.on(event, lambda each: complaints.append(each))
        page.emulate_media(media=media)
        page.goto(address)
        charts = page.evaluate(CHARTS)
        assert page.locator("html").evaluate(OVERFLOW) == 0
        if width_px > 360:
            assert not any(table.evaluate(OVERFLOW) for table in page.locator(".scroll").all())
    assert [each for each in requests if not each.startswith("data:")] == [address]
    assert not complaints
    assert len(charts) == len(run.page.charts) > 0
    for chart in charts:
        assert chart["width"] > 300 and chart["height"] > 30
        assert chart["texts"] >= 3 and chart["shapes"] >= 2
        assert chart["cut"] == 0
