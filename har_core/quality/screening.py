"""Setting aside the few files and labels that would fail validation, so that the rest can go on."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from har_core.quality.rules import Row, Rule, activity_row, all_rules, file_rows
from har_core.recipes.schema import Recipe
from har_core.windows.cutting import pieces_of
from har_core.windows.selection import Bout, Located, Remark, Selection, label_of, sort_streams

_NO_LABEL = "has no label; name its activity in har.toml, or put it in a folder that is named for one"


def screen(selection: Selection, recipe: Recipe, released: Collection[str] = ()) -> tuple[Selection, float]:
    """What to go on with, and the share of the recorded time that is unfit.

    Past `validation.max_set_aside_share` nothing is set aside, and validation fails. A label in `released` or in
    `data.labels` stays however rare it is, since a model without it is not the one that is wanted.
    """
    if not recipe.validation.max_set_aside_share:
        return selection, 0
    rules = [rule for rule in all_rules(selection, recipe) if rule.severity == "critical"]
    rows = zip(selection.parts, file_rows(selection, recipe), strict=True)
    files = {part.digest: fault for part, row in rows if (fault := _fault(row, rules))}
    unfit = {member: files[member.part.digest] for member in selection.wanted if member.part.digest in files}
    rest = _without(selection, unfit, recipe)
    labels = _unfit_labels(rest, recipe, rules, released)
    rare = {member: labels[label] for member in rest.wanted if (label := label_of(member.stream, recipe)) in labels}
    unfit |= rare
    share = _seconds(unfit, recipe) / _seconds(selection.wanted, recipe) if unfit else 0
    if share > recipe.validation.max_set_aside_share:
        rest, unfit = selection, {}
    else:
        rest = _without(rest, rare, recipe)
    remarks = {Remark(stream.file, reason) for (_, stream), reason in unfit.items()}
    remarks |= {Remark(part.name, _NO_LABEL) for part in selection.unlabelled}
    left_out = rest.left_out | ({"set aside": sum(stream.samples for _, stream in unfit)} if unfit else {})
    return replace(rest, left_out=left_out, set_aside=tuple(sorted(remarks))), share


def _unfit_labels(
    selection: Selection, recipe: Recipe, rules: Sequence[Rule], released: Collection[str]
) -> dict[str, str]:
    bouts_of: dict[str, list[Bout]] = defaultdict(list)
    for bout in selection.bouts:
        bouts_of[bout.activity].append(bout)
    everyone = len({selection.people.id_of(members[0].stream) for members in selection.bouts.values()})
    faults = {}
    for label in bouts_of.keys() - {*released, *recipe.data.labels}:
        row = activity_row(label, *_count(bouts_of[label], selection, recipe), everyone, recipe, released)
        if fault := _fault(row, rules):
            faults[label] = f'its label "{label}" may be a mistake: {fault}'
    return faults


def _count(bouts: Sequence[Bout], selection: Selection, recipe: Recipe) -> tuple[int, int]:
    """Windows and people, counted only until there are enough."""
    windows, people, limits = 0, set[str](), recipe.validation
    for bout in bouts:
        person = selection.people.id_of(selection.bouts[bout][0].stream)
        if windows < limits.min_windows or (person not in people and len(people) < limits.min_people):
            for piece in pieces_of(bout, selection.bouts[bout], recipe.windows):
                windows += len(piece.offset)
                people.add(person)
    return windows, len(people)


def _fault(row: Row, rules: Sequence[Rule]) -> str | None:
    missed = (
        f"expected {rule.expected}, saw {rule.seen(row)}; {rule.remedy}" for rule in rules if rule.is_missed_by(row)
    )
    return next(missed, None)


def _without(selection: Selection, members: Collection[Located], recipe: Recipe) -> Selection:
    if not members:
        return selection
    return sort_streams([member for member in selection.located if member not in members], selection.people, recipe)


def _seconds(members: Iterable[Located], recipe: Recipe) -> float:
    """Rejected records count too. A rate under 1 Hz comes from a misread clock, and says nothing."""
    return sum(
        stream.samples
        * part.records
        / part.kept
        / (rate if (rate := stream.rate_hz or 0) >= 1 else recipe.windows.rate_hz)
        for part, stream in members
    )
