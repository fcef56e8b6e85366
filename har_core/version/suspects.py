"""Pointing the operator to people and files. Nothing from here may reach a public file."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from har_core.samples import Integers
from har_core.version.comparison import Answers, thinned
from har_core.version.gate import Judgement
from har_core.windows.selection import Bout, Remark, Selection
from har_core.windows.store import Windows, runs

_WINDOWS_OF_A_BOUT = 20
_CONTRADICTED_SHARE = 0.5
_FEWEST_WINDOWS = 5


def doubtful(answers: Answers, windows: Windows, selection: Selection) -> list[Remark]:
    """The files whose labels a model contradicts."""
    return _once(_contradicted(answers, "the model", _bouts(windows), windows, selection))


def behind(judgement: Judgement, windows: Windows, selection: Selection) -> list[Remark]:
    """The likely causes of a hold, which are labels that the release contradicts, and then where the harm shows."""
    if not judgement.objections:
        return []
    bouts, blamed = _bouts(windows), np.zeros(len(windows), bool)
    for objection in judgement.objections:
        blamed[objection.rows] = True
    causes: Iterable[Remark] = ()
    if judgement.witness:
        release, answers = judgement.witness
        causes = _contradicted(answers, str(release), bouts, windows, selection)
    counts = Counter({bout: int(blamed[rows].sum()) for bout, rows in bouts.items()})
    ranked = (+counts).most_common()
    signs = (
        Remark(stream.file, f"the hold rests on {count:,} windows of {bout.activity} by {bout.subject}")
        for bout, count in ranked
        if 10 * count >= ranked[0][1]
        for _, stream in selection.bouts[bout]
    )
    return _once([*causes, *signs])


def _contradicted(
    answers: Answers, who: str, bouts: dict[Bout, Integers], windows: Windows, selection: Selection
) -> Iterator[Remark]:
    """A bout that is too short to tell by itself is judged with its person's others of that activity."""
    votes = {bout: Counter(answers[thinned(rows, _WINDOWS_OF_A_BOUT)].tolist()) for bout, rows in bouts.items()}
    pooled: dict[tuple[str, ...], Counter[int]] = defaultdict(Counter)
    for bout, own in votes.items():
        pooled[bout.dataset, bout.subject, bout.activity].update(own)
    for bout, own in sorted(votes.items()):
        heard = own if own.total() >= _FEWEST_WINDOWS else pooled[bout.dataset, bout.subject, bout.activity]
        [(answer, count)] = heard.most_common(1)
        label, share = windows.labels[answer], count / heard.total()
        if label != bout.activity and share > _CONTRADICTED_SHARE and heard.total() >= _FEWEST_WINDOWS and own[answer]:
            reason = f"{bout.activity} by {bout.subject} looks like {label} to {who} in {share:.0%} of its windows"
            yield from (Remark(stream.file, reason) for _, stream in selection.bouts[bout])


def _bouts(windows: Windows) -> dict[Bout, Integers]:
    columns = [windows.words(name) for name in Bout._fields]
    return {
        Bout(*(str(column[start]) for column in columns)): np.arange(start, stop)
        for start, stop in pairwise([*runs(*columns).tolist(), len(windows)])
    }


def _once(remarks: Iterable[Remark]) -> list[Remark]:
    return list(dict.fromkeys(remarks))
