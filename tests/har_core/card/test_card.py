import json
from dataclasses import replace

import pytest
from markupsafe import escape

from har_core.card import render_card
from har_core.quality import Quality
from har_core.simulation import write_wisdm
from har_core.sources.questions import Question
from har_core.training.history import Epoch
from har_core.windows.splits import CAVEATS


@pytest.fixture
def manifest(demo):
    return demo.json("models", "show", "demo")


@pytest.fixture
def render(prepare, tmp_path):
    selection = prepare(write_wisdm(tmp_path / "raw.txt", [1], 11)).selection

    def rendered(manifest, *reasons, questions=()):
        asked, epochs = replace(selection, questions=questions), [Epoch(1, 0.5, 0.8, 0.6, 0.7)]
        return render_card("demo", manifest, reasons, asked, Quality(()), epochs, lambda stream: "someone")

    return rendered


def test_the_card_repeats_open_questions_without_names_and_shows_both_scores(manifest, render):
    question = Question("subject", "Are ann, bob different people?", "In har.toml: …")
    manifest |= {"way_up": "Wear the device with its +x axis up."}
    manifest["metrics"] |= {"accuracy": 0.876, "with_posture": 0.912}
    card = render(manifest, questions=(question,))
    assert all(str(escape(words)) in card for words in (question.public, "+x axis up", "87.6%", "91.2%"))
    assert "ann, bob" not in card


def test_a_held_versions_card_opens_with_its_caveat_and_reasons(manifest, render):
    manifest["metrics"] |= {"split": "random", "caveat": CAVEATS["random"]}
    verdict = render(manifest, "It is too large.").partition("<h2>")[0]
    assert "inflated" in verdict
    assert "It is too large." in verdict
    assert "unseen people" not in verdict


def test_signal_plots_can_be_switched_off(manifest, render):
    manifest["lineage"]["recipe"]["card"]["signals"] = False
    assert "A few seconds of each activity" not in render(manifest)


def test_the_card_fits_a_phone_works_offline_and_keeps_labels_as_text(manifest, render, browser):
    card = render(json.loads(json.dumps(manifest).replace("walking", "<script>walking</script>")))
    page, requests = browser.new_page(viewport={"width": 360, "height": 740}), []
    page.on("request", requests.append)
    page.set_content(card)
    assert "<script>walking</script>" in page.inner_text("body")
    assert page.evaluate("[document.scripts.length, document.documentElement.scrollWidth]") == [0, 360]
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 3
    assert requests == []
