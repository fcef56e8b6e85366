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
        subprocess.run([har, *command.split()], cwd=root, check=True, env=os.environ | {"HAR_ACTOR": "fixture"})
    # Prefect migrates its own database, which would make the archive ten times the size.
    for folder in ("pulled", ".har/prefect", ".har/logs"):
        shutil.rmtree(root / folder)
    for page in root.glob(".har/paths/*.json"):
        page.write_text(page.read_text().replace(str(root), "{root}"))
    shutil.make_archive(sys.argv[1].removesuffix(".zip"), "zip", root)
