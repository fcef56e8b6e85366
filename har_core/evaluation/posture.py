"""Whether a manifest gets the `posture` rule, and what the rule answers on stored windows."""

import numpy as np

from har_core.contract import Contract, Posture
from har_core.live.posture import with_posture
from har_core.samples import Floats, Integers
from har_core.training.batches import spread
from har_core.windows.store import Windows

_MIN_RECALL = 0.75
"""Of sitting and standing, on average. On the waist or the chest, where sitting tilts nothing, it is near a half."""


def offered(contract: Contract, windows: Windows, rows: Integers) -> Contract:
    """The contract with the rule, if its labels allow one and the rule holds for the rows' true activities."""
    rule = Posture.of(contract.labels)
    if rule is None or "accel" not in contract.input.sensors:
        return contract
    ruled, rows = contract.model_copy(update={"posture": rule}), spread(rows, 4000)
    truth = windows.target[rows]
    given = answers(ruled, windows, rows, np.eye(len(contract.labels), dtype=np.float32)[truth])
    postures = [label for label in map(contract.labels.index, (rule.upright, rule.seated)) if label in truth]
    return (
        ruled if np.mean([np.mean(given[truth == label] == label) for label in postures]) >= _MIN_RECALL else contract
    )


def answers(contract: Contract, windows: Windows, rows: Integers, outputs: Floats) -> Integers:
    """Each row's label after the rule, as if every person had walked first."""
    walks = contract.posture.walks if contract.posture else ()
    activity, wearer = windows.activity[rows], np.char.add(windows.person[rows], windows.source[rows])
    lived = np.lexsort((activity == "walking", ~np.isin(activity, walks)))
    given = np.empty(len(rows), np.int64)
    for each in np.unique(wearer):
        own = lived[wearer[lived] == each]
        given[own] = with_posture(contract, windows.each(rows[own]), outputs[own]).argmax(axis=1)
    return given
