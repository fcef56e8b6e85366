"""The pages in Chromium, at a phone's width and behind the token."""

import pytest

from registry import Registry, Verdict

MARKUP = "<img src=x onerror=alert(1)>"
CARD = b"<h1>The card</h1><script>document.querySelector('h1').textContent = 'ran'</script>"


@pytest.fixture(scope="module")
def browser_page(browser, tmp_path_factory, serving, release, make_folder):
    registry = Registry(tmp_path_factory.mktemp("registry"))
    for score in (0.82, 0.95):
        manifest = {
            "labels": ["walking", MARKUP],
            "metrics": {"macro_f1": score, "accuracy": score, "caveat": "It holds for two people only."},
            "lineage": {"data": [{"sha256": "f" * 64}], MARKUP: MARKUP},
        }
        release(registry, b"w" * 33_000, manifest=manifest, files={"report.html": CARD})
    registry.register("m", make_folder(manifest={"metrics": {"macro_f1": 0.6}}), verdict=Verdict(False, (MARKUP,)))
    odd = make_folder(manifest={"metrics": [1], "labels": 3, "lineage": [[{}], None], "description": {"a": 1}})
    for _ in range(101):
        registry.register("x" * 64, odd)
    with serving(registry.location, HAR_TOKEN="s3cret") as client:
        yield browser.new_page(
            base_url=str(client.base_url),
            viewport={"width": 360, "height": 740},
            http_credentials={"username": "", "password": "s3cret"},
        )


def test_a_person_can_walk_from_the_list_to_a_download(browser_page):
    page = browser_page
    page.goto("/")
    page.get_by_role("link", name="m", exact=True).click()
    row = page.locator("tbody", has_text="latest").inner_text()
    assert all(text in row for text in ("0.950", "33.0 kB", "passed", "two people only"))
    assert page.get_by_role("link", name="Try it").evaluate("a => a.pathname") == "/models/m/try"
    page.get_by_role("link", name="version 2").click()
    assert "f" * 64 in page.inner_text("main")
    with page.expect_download() as download:
        page.get_by_role("link", name="model.tflite").click()
    assert download.value.path().read_bytes() == b"w" * 33_000


def test_the_plot_puts_later_versions_right_and_better_ones_higher(browser_page):
    browser_page.goto("/models/m")
    first, best, held = (point.bounding_box() for point in browser_page.locator("circle").all())
    assert first["x"] < best["x"] < held["x"]
    assert best["y"] < first["y"] < held["y"]


@pytest.mark.parametrize("path", ["/models/m", "/models/m/2", "/models/m/3", f"/models/{MARKUP}"])
def test_other_peoples_text_stays_text(browser_page, path):
    browser_page.goto(path)
    assert MARKUP in browser_page.inner_text("main")
    assert browser_page.locator("img").count() == 0


def test_a_card_runs_no_script_whether_framed_or_opened(browser_page):
    browser_page.goto("/models/m/2")
    assert browser_page.frame_locator("iframe").locator("h1").inner_text() == "The card"
    browser_page.goto("/v1/models/m/2/report.html")
    assert (browser_page.inner_text("h1"), browser_page.evaluate("origin")) == ("The card", "null")


@pytest.mark.parametrize("path", ["/", "/models/m", "/models/m/2", f"/models/{'x' * 64}", f"/models/{'x' * 64}/1"])
def test_pages_fit_a_phone(browser_page, path):
    assert browser_page.goto(path).ok
    assert browser_page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_long_history_is_paged_and_an_unreleased_model_offers_no_trial(browser_page):
    browser_page.goto(f"/models/{'x' * 64}")
    assert browser_page.locator("tbody").count() == 100
    assert browser_page.get_by_role("link", name="Try it").count() == 0
    browser_page.get_by_role("link", name="Older versions").click()
    assert browser_page.locator("tbody a").all_inner_texts() == ["1"]
