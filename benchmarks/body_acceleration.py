"""How closely `body_acc` derived from HAPT agrees with UCI HAR's own.

    python benchmarks/body_acceleration.py DATA

The two sets hold the same recordings. A window of UCI HAR is matched to the stretch of that person's HAPT
streams whose total acceleration is nearest, and counts if the two differ by under 0.1 g (RMS). They are
never equal, since UCI HAR was also denoised.
"""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve

from har_core import lake
from har_core.channels import without_gravity
from har_core.recipes.reading import ReadOptions
from har_core.samples import GRAVITY_MS2
from har_core.workspace import Workspace

data, raw, provided = Path(sys.argv[1]), defaultdict(list), defaultdict(dict)
with tempfile.TemporaryDirectory() as scratch:
    for part in lake.read([data / "HAPT", data / "UCI HAR Dataset"], ReadOptions(), Workspace(Path(scratch))).parts:
        for stream in part.streams():
            if stream.precut:
                provided[stream.subject, stream.activity, stream.recording][stream.sensor] = part.signal(stream).xyz
            elif stream.sensor == "accel" and stream.samples >= 128:
                raw[stream.subject, stream.activity].append(part.signal(stream).xyz)

totals = {key: np.concatenate(streams).astype(float) for key, streams in raw.items()}
derived = {key: np.concatenate([without_gravity(xyz, 50) for xyz in streams]) for key, streams in raw.items()}
ours, theirs, floors = [], [], []
for (subject, activity, _), window in provided.items():
    total, wanted = totals[subject, activity], window["accel"].astype(float)
    energy = np.convolve((total**2).sum(axis=1), np.ones(128), "valid")
    squares = energy - 2 * fftconvolve(total, wanted[::-1], "valid", axes=0).sum(axis=1) + (wanted**2).sum()
    if squares[first := squares.argmin()] / wanted.size < (0.1 * GRAVITY_MS2) ** 2:
        ours.append(derived[subject, activity][first : first + 128])
        theirs.append(window["body_accel"])
        floors.append(np.sqrt(squares[first] / wanted.size))

errors = np.sqrt(np.mean(np.square(np.subtract(ours, theirs)), axis=(1, 2)))
print(f"{len(ours):,} of {len(provided):,} windows matched")
print(f"correlation {np.corrcoef(np.ravel(ours), np.ravel(theirs))[0, 1]:.4f}")
print(f"RMS difference in m/s²: median {np.median(errors):.3f}, 95th percentile {np.quantile(errors, 0.95):.3f}")
print(f"the same for total acceleration: {np.median(floors):.3f}, {np.quantile(floors, 0.95):.3f}")
