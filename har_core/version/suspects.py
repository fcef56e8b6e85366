"""Pointing the operator to people and files. Nothing from here may reach a public file."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from har_core.samples import Integers
from har_core.version.comparison import Answers, thinned
from har_core.version.cross_check import FEWEST_PEOPLE, cross_check, features
from har_core.version.gate import Judgement
from har_core.windows.people import abridged
from har_core.windows.selection import Bout, Remark, Selection
from har_core.windows.store import Windows, runs

_FEWEST_WINDOWS = 5
_MOST_WINDOWS = 20
"""Of one group, to look at."""
_CONTRADICTED_SHARE = 0.75

Group = tuple[Bout, ...]
"""One bout, or all of a person's bouts of an activity that are too short to be judged alone."""


def doubtful(answers: Answers, windows: Windows, selection: Selection) -> list[Remark]:
    """Files whose labels are the other way round from other people's, or that they and the model both contradict."""
    groups = _groups(windows)
    found = dict(_contradicted(answers, groups, windows))
    if len(np.unique(windows.person[runs(windows.person)])) >= FEWEST_PEOPLE:
        samples = [thinned(rows, _MOST_WINDOWS) for rows in groups.values()]
        rows, firsts = np.concatenate(samples), [own[0] for own in samples]
        table = np.vstack([features(windows.values[some]) for some in np.array_split(rows, 1 + len(rows) // 1024)])
        _, person = np.unique(windows.person[firsts], return_inverse=True)
        owner = np.repeat(np.arange(len(samples)), list(map(len, samples)))
        opinions = zip(groups, *cross_check(table, owner, windows.target[firsts], person), strict=True)
        found = {
            group: windows.labels[likeliest if swapped_with < 0 else swapped_with]
            for group, likeliest, swapped_with in opinions
            if swapped_with >= 0 or found.get(group) == windows.labels[likeliest]
        }
    return _remarks({group: f"looks like {label}" for group, label in sorted(found.items())}, selection)


def behind(judgement: Judgement, windows: Windows, selection: Selection) -> list[Remark]:
    """The likely causes of a hold, which are labels that the release contradicts, and then where the harm shows."""
    if not judgement.objections:
        return []
    groups, blamed = _groups(windows), np.zeros(len(windows), bool)
    for objection in judgement.objections:
        blamed[objection.rows] = True
    causes = {}
    if judgement.witness:
        release, answers = judgement.witness
        contradicted = sorted(_contradicted(answers, groups, windows))
        causes = {group: f"looks like {label} to {release}" for group, label in contradicted}
    ranked = (+Counter({group: int(blamed[rows].sum()) for group, rows in groups.items()})).most_common()
    signs = {
        group: f"is at fault in {count:,} window(s)"
        for group, count in ranked
        if 10 * count >= ranked[0][1] and group not in causes
    }
    return _remarks(causes | signs, selection)


def _contradicted(answers: Answers, groups: dict[Group, Integers], windows: Windows) -> Iterator[tuple[Group, str]]:
    for group, rows in groups.items():
        given = answers[thinned(rows, _MOST_WINDOWS)]
        [(answer, count)] = Counter(given.tolist()).most_common(1)
        if answer != windows.target[rows[0]] and count >= _CONTRADICTED_SHARE * len(given):
            yield group, windows.labels[answer]


def _groups(windows: Windows) -> dict[Group, Integers]:
    columns = [windows.words(name) for name in Bout._fields]
    members: dict[Bout, dict[Bout, Integers]] = defaultdict(dict)
    for start, stop in pairwise([*runs(*columns).tolist(), len(windows)]):
        bout = Bout(*(str(column[start]) for column in columns))
        members[bout if stop - start >= _FEWEST_WINDOWS else bout._replace(recording="")][bout] = np.arange(start, stop)
    return {tuple(own): np.concatenate(list(own.values())) for own in members.values()}


def _remarks(findings: dict[Group, str], selection: Selection) -> list[Remark]:
    """One for each file."""
    reasons: dict[str, dict[str, None]] = defaultdict(dict)
    for group, finding in findings.items():
        for bout in group:
            for _, stream in selection.bouts[bout]:
                reasons[stream.file][f"{bout.activity} by {bout.subject} {finding}"] = None
    return [Remark(file, abridged(list(own), "; ")) for file, own in reasons.items()]
