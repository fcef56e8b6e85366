"""The real `retrain` flow in this process, with a cheap model in place of training and no Prefect server.

Its simulated people shake a phone harder from one activity to the next, and its model knows only how hard.
"""

import json
import os
import shutil
from types import SimpleNamespace

import numpy as np
import prefect
import pytest

from flows import ingest, retrain
from flows.reporting import artifacts, notifications
from flows.steps import building, closing, preparing, release
from har_core import export
from har_core.contract import Contract, Decision, Input, Resampling
from har_core.evaluation import candidate
from har_core.evaluation.scores import score
from har_core.evaluation.steadiness import Steadiness
from har_core.version import comparison
from har_core.windows.splits import rows_of
from har_core.windows.store import Windows
from har_core.workspace import load, save
from registry import Registry

SHAKE_MS2 = {"sitting": 0.3, "walking": 0.9, "upstairs": 2.7, "downstairs": 8.1}
STAIRS_SWAPPED = {"upstairs": "downstairs", "downstairs": "upstairs"}
RECIPE = """
read = { path_pattern = "{subject}/*" }
windows = { size = 20, hop = 20 }
validation = { min_windows = 5 }
"""


def recording(seed, label, seconds=10, rate_hz=20):
    """(samples, 3). A person's vigour is the same in all that they do."""
    vigour = np.exp(np.random.default_rng(seed).normal(0, 0.1))
    rng, samples = np.random.default_rng([seed, list(SHAKE_MS2).index(label)]), seconds * rate_hz
    effort = np.exp(rng.normal(0, 0.2, seconds)).repeat(rate_hz)
    shake = SHAKE_MS2[label] * vigour * effort * np.sin(np.arange(samples) * 4 * np.pi / rate_hz)
    return np.column_stack([shake, np.full(samples, 9.8), np.zeros(samples)]) + rng.normal(0, 0.05, (samples, 3))


class CheapModel:
    """Answers by a table of how hard a window shakes, and wrongly in a `dull` share of windows."""

    input_shape = (1, 20, 3)

    def __init__(self, content):
        self.table, self.outputs, self.dull = json.loads(content)

    @staticmethod
    def bins(windows):
        return np.clip(np.log(windows[:, :, 0].std(axis=1)) * 6 + 15, 0, 29).astype(int)

    @classmethod
    def fitted(cls, windows, rows, dull):
        votes = np.zeros((30, len(windows.labels)))
        np.add.at(votes, (cls.bins(windows.values[rows]), windows.target[rows]), 1)
        near = 0.2 ** np.abs(np.subtract.outer(np.arange(30), np.arange(30)))
        return json.dumps([(near @ votes).argmax(axis=1).tolist(), len(windows.labels), dull]).encode()

    def predict(self, windows):
        windows = np.array(list(windows))
        wrong = windows[:, :, 2].sum(axis=1) * 31.4159 % 1 < self.dull
        return np.eye(self.outputs)[(np.array(self.table)[self.bins(windows)] + wrong) % self.outputs]


class Nightly:
    """A folder of recordings, and the runs on it. `made` has each candidate's sides, as the people's seeds."""

    def __init__(self, root):
        self.folder, self.home, self.recipe = root / "recordings", root / "home", root / "m.toml"
        self.folder.mkdir()
        self.recipe.write_text(RECIPE)
        self.registry = Registry(self.home / "registry")
        self.seeds, self.made, self.events, self.pages, self.dull = {}, [], [], {}, 0

    def add(self, name, seed, called=None, labels=SHAKE_MS2, file="all.csv", start_s=0, **how):
        rows, step_s = [], 1 / how.get("rate_hz", 20)
        for label in labels:
            rows += [((called or {}).get(label, label), *xyz) for xyz in recording(seed, label, **how)]
        lines = (
            f"{start_s + n * step_s:.2f},{label},{x:.3f},{y:.3f},{z:.3f}\n" for n, (label, x, y, z) in enumerate(rows)
        )
        (self.folder / name).mkdir(exist_ok=True)
        (self.folder / name / file).write_text("time,activity,x,y,z\n" + "".join(lines))
        self.seeds[name] = seed

    def join(self, seeds, **how):
        for seed in seeds:
            self.add(f"person{seed}", seed, **how)

    def name_of(self, seed):
        return next(name for name, own in self.seeds.items() if own == seed)

    def leave(self, seeds):
        for name in [name for name, seed in self.seeds.items() if seed in seeds]:
            shutil.rmtree(self.folder / name)
            del self.seeds[name]

    def rename(self, seed, name):
        (self.folder / self.name_of(seed)).rename(self.folder / name)
        self.seeds[name] = self.seeds.pop(self.name_of(seed))

    def run(self, *settings, name=None, recipe=None):
        self.events.clear()
        return retrain.retrain.fn(str(recipe or self.recipe), [str(self.folder)], name, list(settings), str(self.home))

    def public_text(self, model="m"):
        versions = self.registry.versions(model)
        files = [self.registry.read(version, name) for version in versions for name in version.manifest["files"]]
        return repr([files, versions, self.registry.history(model)])

    def _train(self, job, dataset):
        windows = Windows(dataset.windows)
        rows, subjects = rows_of(dataset.split, windows, job.recipe), windows.words("subject")
        met = np.concatenate([rows.train, rows.validation])
        learned, tested = ({self.seeds[name] for name in subjects[side]} for side in (met, rows.test))
        self.made.append(SimpleNamespace(learned=learned, tested=tested))
        luck = np.random.default_rng(len(self.made)).random(len(met)) < 0.7
        content = CheapModel.fitted(windows, met[luck], self.dull)

        def fill(out):
            (out / export.SHIPPED).write_bytes(content)
            save(out / export.VARIANTS, [export.Variant("float", "shipped", len(content), min_runtime="2.14")])

        return job.stage("network", (dataset.windows.name, content), fill)


def _evaluate(job, dataset, network, exports):
    windows = Windows(dataset.windows)
    rows = rows_of(dataset.split, windows, job.recipe).test
    outputs = CheapModel((exports / export.SHIPPED).read_bytes()).predict(windows.each(rows))
    scores = score(
        windows.activity[rows], np.array(windows.labels)[outputs.argmax(1)], windows.person[rows], windows.labels
    )
    contract = Contract(
        input=Input.of(("accel",), 20, 20),
        resampling=Resampling(max_gap_s=1, min_rate_hz=8),
        decision=Decision(hop_samples=20, smooth_windows=1, min_confidence=0),
        labels=windows.labels,
    )
    evaluation = candidate.Evaluation(contract, scores, {}, Steadiness(0, None))
    return job.stage("scores", (network.name, dataset.split), lambda out: save(out / candidate.FILE, evaluation))


def _package(job, built, memory, news, ruling):
    def fill(out):
        evaluation = load(built.scores / candidate.FILE, candidate.Evaluation)
        release.describe(job, built, evaluation, memory, news, ruling, out)
        for name in (export.SHIPPED, "model.keras"):
            shutil.copy(built.exports / export.SHIPPED, out / name)

    return job.stage("version", (job.model, news.fingerprint, memory.past.key.hex()), fill)


@pytest.fixture
def validating(tmp_path, monkeypatch):
    """A `Nightly` whose runs validate their data, which costs a quarter of a second each."""
    nightly = Nightly(tmp_path)
    monkeypatch.setattr(prefect.Task, "__call__", lambda task, *given, **named: task.fn(*given, **named))
    monkeypatch.setattr(artifacts, "create_markdown_artifact", lambda text, key, _: nightly.pages.update({key: text}))
    monkeypatch.setattr(notifications, "emit_event", lambda event, *_, **__: nightly.events.append(event))
    monkeypatch.setattr(os, "fsync", lambda _: None)
    monkeypatch.setattr(ingest, "run_each", lambda task, calls: [task(**call) for call in calls])
    monkeypatch.setattr(building, "train", nightly._train)
    monkeypatch.setattr(building, "export_files", lambda job, network: network)
    monkeypatch.setattr(building, "evaluate", _evaluate)
    monkeypatch.setattr(release, "package", _package)
    monkeypatch.setattr(comparison, "LiteModel", CheapModel)
    monkeypatch.setattr(closing, "suspects", SimpleNamespace(doubtful=lambda *_: []))
    return nightly


@pytest.fixture
def nightly(validating, monkeypatch):
    monkeypatch.setattr(preparing, "validate", lambda job, recordings, windows: windows)
    return validating
