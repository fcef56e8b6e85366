"""Which of the small tables in a folder speak of which recording."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from har_core.labels import folded
from har_core.sources.activities import activity_of
from har_core.sources.paths import stem, words_in
from har_core.sources.source import File, Names, Skipped
from har_core.sources.tables.notes import Notes
from har_core.sources.words import WORDS

_ABOUT_LABELS = re.compile(
    r"label+(?:s|ed)?|annot\w*|intervals?|events?|segments?|ground|truth|gt|times|activit\w+|markers?"
)


class Beside:
    def __init__(self, notes: Mapping[File, Notes], recordings: Sequence[File]) -> None:
        self._notes, self._used = notes, set[File]()
        self._recordings_in = Counter(file.place[:-1] for file in recordings)
        self._in: dict[tuple[str, ...], list[File]] = defaultdict(list)
        self._by_name: dict[tuple[object, ...], list[File]] = defaultdict(list)
        self._listed: dict[tuple[File, str], list[dict[str, str]]] = defaultdict(list)
        for file, (titles, rows) in notes.items():
            if "start" in titles and "file" not in titles and _telling(file.place[-1]):
                self._by_name[_key(file)].append(file)
            else:
                self._in[file.place[:-1]].append(file)
            for row in rows if "file" in titles else ():
                self._listed[file, folded(stem(re.split(r"[/\\]", row["file"])[-1]))].append(row)

    def says_ios(self, file: File) -> bool | None:
        """Sensor Logger's Metadata.csv names the platform, and says if the signs were already made Android's."""
        for other in self._in.get(file.place[:-1], ()):
            if "platform" in (notes := self._notes[other]).titles and len(notes.rows) == 1:
                facts = {role: cell.lower() for role, cell in notes.rows[0].items()}
                return facts["platform"] == "ios" and facts.get("standardisation") != "true"
        return None

    def names_of(self, file: File) -> Names:
        """From a list of files with their labels or people, or a list of participants whose code is in the path."""
        for other, row in self._rows_about(file):
            if "start" not in row:
                self._used.add(other)
                activity = activity_of(row.get("activity", ""), file.options.labels)
                return Names(folded(row.get("subject", "")) or None, activity or None)
        for other in self._above(file):
            if (notes := self._notes[other]).titles.keys() <= {"subject"}:
                codes = {folded(row["subject"]) for row in notes.rows if not row["subject"].isdigit()}
                if len(found := {code for code in codes if len(code) > 1 and _is_in(code, file)}) == 1:
                    self._used.add(other)
                    return Names(found.pop())
        return Names()

    def intervals_of(self, file: File) -> tuple[File, dict[str, str]] | None:
        """The table that labels a recording, and the cells that pick its rows."""
        choices = [(other, {"file": row["file"]}) for other, row in self._rows_about(file) if "start" in row]
        choices += [(other, {}) for other in (self._by_name.get(_key(file), ()) if self._by_name else ())]
        for other in self._above(file):
            titles, rows = self._notes[other]
            if "start" in titles and "file" not in titles and rows:
                people = {row["subject"] for row in rows} if "subject" in titles else set()
                choices += [(other, {"subject": person}) for person in sorted(people) if _is_in(folded(person), file)]
                is_absolute = bool(re.search(r"\d{10}|\d[-/.]\d+[-/.]\d|\d:\d\d:", rows[0]["start"]))
                is_alone = self._recordings_in[file.place[:-1]] == 1
                if other.place[:-1] == file.place[:-1] and len(people) < 2 and (is_absolute or is_alone):
                    choices.append((other, {}))
        self._used.update(other for other, _ in choices[:1])
        return next(iter(choices), None)

    def account_of(self, file: File) -> Skipped | None:
        """What became of such a table, where that is more than being no recording."""
        if file in self._used:
            return Skipped(file.name, "is no recording, but names those beside it")
        if file in self._notes and {"start", "activity"} <= self._notes[file].titles.keys():
            reason = "holds labels, but of no one recording; name it like the recording, or give it a column `file`"
            return Skipped(file.name, reason, about="activity")
        return None

    def _above(self, file: File) -> Iterator[File]:
        for depth in range(1, file.depth + 1) if self._in else ():
            yield from self._in.get(file.place[:-depth], ())

    def _rows_about(self, file: File) -> Iterator[tuple[File, dict[str, str]]]:
        """A row may name the file, or the folder that holds a recording's sensors."""
        for other in self._above(file):
            path = folded("/".join(["", *map(stem, file.place), ""]))
            for name in file.place[:-3:-1]:
                for row in self._listed.get((other, folded(stem(name))), ()):
                    if "/" + folded(stem(row["file"].replace("\\", "/"))).lstrip("./") + "/" in path:
                        yield other, row


def _telling(name: str) -> tuple[str, ...]:
    idle = (_ABOUT_LABELS, WORDS.sensor, WORDS.filler)
    return tuple(word for word in words_in(name) if not any(pattern.fullmatch(word) for pattern in idle))


def _key(file: File) -> tuple[object, ...]:
    """Equal for `data/walk_1.csv` and `labels/walk_1_labels.csv`."""
    return tuple(word for part in file.place for word in _telling(part))


def _is_in(code: str, file: File) -> bool:
    return (
        f" {' '.join(words_in(code))} "
        in f" {' '.join(word for part in file.place[-file.depth :] for word in words_in(part))} "
    )
