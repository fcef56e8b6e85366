"""What the user has said about each file: by the recipe's `[read]`, which comes first, and in har.toml."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path, PurePath

from har_core.lake.walking import place_of
from har_core.naming.patterns import Pattern
from har_core.naming.rules import FILE, Rule, names_in, rules_in
from har_core.recipes.reading import ReadOptions
from har_core.sources.activities import activity_of
from har_core.sources.paths import EXTENSIONS
from har_core.sources.source import File, Names, Settings, Skipped
from har_core.workspace import content_key

_ABOUT_NAMES = {*Names._fields, "path_pattern", "datasets"}


class Instructions:
    def __init__(self, options: ReadOptions, roots: Sequence[Path]) -> None:
        """A har.toml above a root counts too, so that one file of a folder is read as the folder is."""
        self._options = options
        self._rules: dict[tuple[str, ...], list[Rule]] = {}
        self._unused: dict[Rule, None] = {}
        self._merged: dict[Rule | None, tuple[ReadOptions, Settings]] = {}
        for folder in dict.fromkeys(folder for root in roots for folder in root.parents):
            if _holds_rules(folder / FILE):
                self._rules[place_of(folder)] = rules_in(folder / FILE, str(PurePath(*place_of(folder), FILE)))

    @property
    def warnings(self) -> list[str]:
        return [
            f'{rule.where}: the rule "{rule.match}" matches no file that an earlier rule leaves. '
            "A pattern is the whole path from that file's folder, in which ** stands for any folders."
            for rule in self._unused
        ]

    def without_rules(self, files: Sequence[File]) -> list[File]:
        """Takes in each har.toml, and gives the other files."""
        for file in files:
            if file.place[-1].lower() == FILE:
                self._rules[file.place[:-1]] = rules_in(file.path, file.name)
                self._unused |= dict.fromkeys(self._rules[file.place[:-1]])
        return [file for file in files if file.place[-1].lower() != FILE]

    def skips(self, file: File) -> Skipped | None:
        """Asked before the file is opened."""
        rule, _ = self._rule_for(file)
        if rule and rule.skip:
            self._unused.pop(rule, None)
            return Skipped(file.name, f"is left out by {rule.where}")
        return None

    def applied(self, file: File) -> File:
        rule, captured = self._rule_for(file)
        self._unused.pop(rule, None)  # type: ignore[arg-type]
        options, settings = self._merged.get(rule) or self._merged.setdefault(rule, self._merge(rule))
        stated = Names(
            options.subject, options.activity and activity_of(options.activity, {}), options.device, options.placement
        )
        by_pattern = options.path_pattern and _by_end(options.path_pattern, file.place)
        if by_pattern and self._options.path_pattern:
            captured = {role: words for role, words in captured.items() if role not in by_pattern}
            stated = stated._replace(**{role: None for role in by_pattern if not getattr(self._options, role)})
        patterned = Names(**by_pattern) if by_pattern else None
        stated = stated.over(names_in(captured, options)) if captured else stated
        return replace(file, settings=settings, stated=stated, patterned=patterned, dataset=_dataset(file, options))

    def _rule_for(self, file: File) -> tuple[Rule | None, dict[str, str]]:
        """The nearest har.toml is asked first. A rule about an archive or a workbook is about all that it holds."""
        containers = range(len(file.place) - 1, len(file.origin.path.parts) - 1, -1)
        ends = [len(file.place), *(end for end in containers if EXTENSIONS.search(file.place[end - 1]))]
        for top in range(len(file.place) - 1, 0, -1) if self._rules else ():
            for rule in self._rules.get(file.place[:top], ()):
                for end in ends:
                    if end > top and (captured := rule.pattern.match(file.place[top:end])) is not None:
                        return rule, captured
        return None, {}

    def _merge(self, rule: Rule | None) -> tuple[ReadOptions, Settings]:
        options = self._options
        if rule:
            own = {key: value for key, value in options if value not in (None, {})}
            tables = {key: getattr(rule.options, key) | value for key, value in own.items() if isinstance(value, dict)}
            options = rule.options.model_copy(update=own | tables)
        return options, Settings(
            options, content_key(options.model_dump(exclude=_ABOUT_NAMES, exclude_defaults=True))[:16]
        )


def _holds_rules(path: Path) -> bool:
    """Further up, a file of that name may be something else, such as a recipe."""
    try:
        return path.is_file() and bool(re.search(rb"(?i)\[\[\s*files", path.read_bytes().replace(b"\0", b"")))
    except OSError:
        return False


def _by_end(pattern: str, place: Sequence[str]) -> dict[str, str] | None:
    """`read.path_pattern`, which has no wildcard but `*`, and ignores extensions."""
    plain = re.sub(r"[#?]", r"[\g<0>]", re.sub(r"\*+", "*", EXTENSIONS.sub("", pattern)))
    try:
        return Pattern(plain).match(place[-1 - plain.strip("/").count("/") :])
    except ValueError:
        return None


def _dataset(file: File, options: ReadOptions) -> str | None:
    paths = (
        [PurePath(*file.place[:end]).as_posix() for end in range(len(file.place), 0, -1)] if options.datasets else []
    )
    names = (
        name
        for pattern, name in options.datasets.items()
        for known in (Path(pattern).expanduser().absolute().as_posix(), f"*/{Path(pattern).as_posix()}")
        if any(path == known or fnmatch(path, known) for path in paths)
    )
    return next(names, None)
