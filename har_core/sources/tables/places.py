"""What a file's path says about who did what: `ann/walking/Accelerometer.csv`, `ann/walking.csv`."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from har_core.recipes.reading import ReadOptions
from har_core.sources.activities import VOCABULARY, activity_of
from har_core.sources.source import File

NOBODY = "unnamed"

_EXTENSIONS = r"(?i)(?:\.(?:csv|tsv|txt|dat|log|xlsx?|xlsm|ods|parquet|pq|zip|tar|tgz|gz|xz|bz2))+$"
_SENSOR = re.compile(
    r"(?:total|linear|lin|user|raw)?(?:acc|accel\w*|gyro?|gyrosc\w*|grav|gravity|beschleunigung)(?:uncalibrated|data)?"
    r"|total|linear|uncalibrated|with|without|g|rotation|rate|vector|mag|magnet\w*|orientation|compass|location|gps"
)
_FILLER = re.compile(
    r"(?:raw|my|new|old|all|sensor)?(?:data(?:set)?|record(?:ing)?|rec|export(?:ed)?|log(?:ger)?|file|sample|sensor"
    r"|session|take|trial|rep|part|day|week|batch|exp(?:eriment)?|capture|measurement|sheet|table|signal|app"
    r"|download|document|upload|input|output|archive|backup|label(?:l?ed)?|activity|activities|motion|reading)s?"
    r"|raw|my|new|old|all|copy|of|final|train(?:ing)?|test|val(?:idation)?|desktop|tmp|temp|home|in|out|imu|csv|har"
    r"|(?:smart|i)?(?:phone|watch)|android|ios|phyphox|physics|toolbox|androsensor|edge|impulse|unlabell?ed|untitled"
    r"|morning|afternoon|evening|night|(?:mon|tues|wednes|thurs|fri|satur|sun)day|today|hz|[ap]m|[tvz]|\d+"
)
_MANNER = re.compile(r"fast|slow(?:ly)?|brisk|nordic|power|backwards?|uphill|downhill|up|down|to|lie|and")
_PERSON = re.compile(r"(?<![a-z])(?:subject|subj|sub|user|participant|person|[sp])[-_ ]?\d+(?![a-z\d])")
_ALSO_KNOWN = {
    "running",
    "run",
    "cycling",
    "biking",
    "idle",
    "still",
    "jumping",
    "driving",
    "sleeping",
    "resting",
}


class Place(NamedTuple):
    subject: str
    activity: str | None
    device: str | None


def place_of(file: File, options: ReadOptions, labelled: bool) -> Place:
    """For a `labelled` table, which has a column of activities, the path only has to name the person.

    The activity is the innermost name that holds a known one, or else that means anything at all. The
    person is the nearest name above it. In doubt, recordings are one person's: that never flatters a score.
    """
    parts = [re.sub(_EXTENSIONS, "", unicodedata.normalize("NFKC", part)) for part in file.place.parts[1:]]
    if options.path_pattern and (named := _by_pattern(parts, options.path_pattern)):
        return Place(named.get("subject", NOBODY), named.get("activity"), named.get("device"))
    given = len(parts) - file.depth
    near = [at for at in range(len(parts)) if at >= min(given, len(parts) - 2)][::-1]
    words = {at: _meaningful(part) for at, part in enumerate(parts)}
    known = {at: found for at in near if (found := _known_activity(words[at], options))}
    at, before, activity = len(parts), list[str](), None
    if known:
        at = max(known)
        before, activity = known[at]
    elif not labelled and (meaningful := [at for at in near if words[at]]):
        at = meaningful[0]
        activity = "_".join(words[at])
    above = [up for up in range(at - 1, -1, -1) if up >= min(given, at - 1) and up not in known]
    people = [match[0] for up in near if (match := _PERSON.search(parts[up].lower()))]
    people += ["_".join(before)] if before else []
    people += [
        parts[up].lower() if up < len(parts) - 1 else "_".join(words[up])
        for up in above
        if words[up] or (up < len(parts) - 1 and re.fullmatch(r"(?!20\d\d)\d{1,4}", parts[up]))
    ]
    people += ["_".join(words[down]) for down in range(at + 1, len(parts)) if words[down] and known]
    devices = [word for up in near for word in _words(parts[up]) if word in ("phone", "watch")]
    return Place(next(iter(people), NOBODY), activity, next(iter(devices), None))


def sensor_words(file: File) -> str:
    """The words about sensors in the file's name, or else in its folder's."""
    folder, name = (_words(re.sub(_EXTENSIONS, "", part)) for part in ("", *file.place.parts)[-2:])
    return " ".join(filter(_SENSOR.fullmatch, name)) or " ".join(folder) * all(map(_SENSOR.fullmatch, folder))


def recording_of(file: File) -> tuple[str, ...]:
    """The path without its words about sensors, which the files of one recording share."""
    parts = (_words(re.sub(_EXTENSIONS, "", part)) for part in file.place.parts)
    return tuple(" ".join(word for word in words if not _SENSOR.fullmatch(word)) for words in parts)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _meaningful(name: str) -> list[str]:
    words = _words(_PERSON.sub("", name.lower()) if _PERSON.search(name.lower()) else name)
    return [word for word in words if not _SENSOR.fullmatch(word) and not _FILLER.fullmatch(word)]


def _known_activity(words: Sequence[str], options: ReadOptions) -> tuple[list[str], str] | None:
    """The words before a known activity, and that activity with any word for its manner."""
    known = {*VOCABULARY, *_ALSO_KNOWN, *("_".join(_words(label)) for label in options.labels)}
    if "_".join(words) in known:
        return [], "_".join(words)
    about = [at for at, word in enumerate(words) if word in known or _MANNER.fullmatch(word)]
    if not known & set(words):
        return None
    return list(words[: about[0]]), activity_of("_".join(words[about[0] : about[-1] + 1]), {})


def _by_pattern(parts: Sequence[str], pattern: str) -> dict[str, str] | None:
    expression = re.escape(re.sub(_EXTENSIONS, "", pattern)).replace(r"\*", "[^/]*")
    expression = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>[^/]+?)", expression)
    match = re.search(rf"(?:^|/){expression}$", "/".join(parts), re.IGNORECASE)
    return {role: name.lower() for role, name in match.groupdict().items()} if match else None
