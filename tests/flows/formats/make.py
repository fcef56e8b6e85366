"""Packs a tiny workspace, with its registry and recipe, as this release writes them: `make.py N.zip`.

Run it when a stored format changes, and keep every earlier archive. All the data in it is simulated.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from har_core.simulation import write_wisdm
from registry import Registry
from registry.keys import write_pair

RECIPE = """\
description = "A tiny model on simulated recordings"

[data]
labels = ["jogging", "standing"]
terms = "Simulated; nobody was recorded."

[windows]
size = 20
hop = 10

[model]
width = 2
strides = [4]

[training]
epochs = 1
min_steps = 300
learning_rate = 0.02

[export]
variants = []

[card]
signals = false
"""

os.environ["HAR_ACTOR"] = "fixture"
with tempfile.TemporaryDirectory() as scratch:
    root = Path(scratch).resolve()
    (root / "tiny.toml").write_text(RECIPE)
    write_wisdm(root / "simulated.txt", range(1, 5), 4)
    for command in (
        "run tiny.toml --data simulated.txt",
        "models pull tiny --to pulled",
        "models register tiny pulled",
        "models promote tiny 2",
        "models promote tiny 2 --alias beta",
        "models rollback tiny",
    ):
        har = Path(sys.executable).with_name("har")
        subprocess.run([har, *command.split()], cwd=root, check=True)
    # A second registry, since one that has signed refuses a writer without the key.
    private, public = write_pair(root / "keys")
    signed = Registry(root / "signed", signing_key=private)
    (own := root / "own").mkdir()
    (own / "manifest.json").write_text("{}")
    for number in (1, 2, 3):
        (own / "model.tflite").write_text(f"Not a model, version {number}.")
        signed.register("tiny", own)
    signed.promote("tiny", 1)
    signed.promote("tiny", 2, percent=10)
    signed.retire("tiny", 3)
    shutil.copy(public, root)
    # Prefect migrates its own database, which would make the archive ten times the size.
    for folder in ("pulled", "own", "keys", ".har/prefect", ".har/logs"):
        shutil.rmtree(root / folder, ignore_errors=True)
    for page in root.glob(".har/**/*.json"):
        page.write_bytes(page.read_bytes().replace(bytes(root), b"{root}"))
    shutil.make_archive(sys.argv[1].removesuffix(".zip"), "zip", root)
