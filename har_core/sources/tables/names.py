"""What the names of columns and files say about sensors and units. Letter case never matters."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from har_core.labels import folded


def _word(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


_UNITS = {
    "m/s^2": _word(r"m ?/ ?s(?:ec)?[^a-z)\]]{0,2}â?2|m/s/s|m[ .·_]?s[_^]?[-−]?2|mps2|m/s[?\ufffd]"),
    "rad/s": _word(r"rad(?:ian)?s? ?(?:/|_|_?per_?) ?s(?:ec)?|rads|rps"),
    "deg/s": _word(r"deg(?:ree)?s? ?(?:/|_|_?per_?) ?s(?:ec)?|dps") + r"|[°o] ?/ ?s(?:ec)?",
    "mg": _word("mg|milli-?g"),
    "g": r"(?<=.)(?<!with )(?<!without )" + _word("g") + r"(?=\W*$)",
    "other": _word("[μum]t|gauss|tesla|hpa|km/h|m/s|deg|degrees|rad") + r"|°|[(\[][cm]?m[)\]]",
}
_TIME_UNITS = {
    "ns": _word("ns|nsecs?") + "|nano|(?:time|stamp)ns",
    "us": _word("[μu]s|[μu]secs?") + "|micro|(?:time|stamp)us",
    "ms": _word("ms|msecs?") + "|milli|(?:time|stamp)ms",
    "s": _word("s|secs?") + "|second",
    "min": _word("min|minutes"),
}
_SENSORS = {
    "other": r"magn|^mag|mag$|orient|euler|quat|attitude|angle|position|^pos|^vel|speed|rotationvector|compass"
    r"|heading|bias|drift|location|gps|accuracy|barom|^[bmq]$",
    "gravity": r"^(?!.*(?:incl|excl|with|nograv|plus|minus|free)).*grav",
    "gyro": r"gyr|giro|angular|angvel|omega|rotation|^rot|drehrate|^[wg]$",
    "accel": r"acc|acel|beschleunigung|gforce|^(?:a|la|gf|lin|linear)$",
}
# Of several readings of one sensor the best is used: with gravity before without, and calibrated before raw.
_RANKS = {0: r"lin|user|body|without|excl|nograv|free|^la$", 1: "uncal", 3: r"total|incl|withg|gforce|^gf$"}
_APPLE = r"useracceleration|accelerometeracceleration"

ROLES = {
    "time": r"(?!.*(?:zone|delta|diff|interval|duration))"
    r"(?:.*(?:time|stamp|date|elapsed|epoch|clock|yyyy|zeit|temps|tiempo|tempo|millis|micros|nanos).*"
    r"|t|ts|t?[mnu]s|secs?|seconds?|utc)",
    "subject": r"(?:subject|subj|user|participant|person|volunteer)(?:id|name|no|number|code)?|pid|uid|name|who",
    "activity": r"(?:activity|label|class|action|exercise|gesture)(?:id|name|label|type|code|e?s)?"
    r"|activities|gt|act|annotation|target",
    "device": r"device(?:type|name|id)?",
    "sensor": r"sensor(?:type|name)?|type",
    "take": r"(?:session|trial|recording|take|experiment)(?:id|no|number)?",
}


class Triple(NamedTuple):
    """Three columns that hold x, y and z."""

    title: str
    positions: tuple[int, ...]
    sensor: str | None
    unit: str | None = None
    rank: int = 2
    ios: bool = False
    only: str | None = None
    """In a table with a column of sensor names, the name in the rows that count."""


def triples(names: Sequence[str]) -> list[Triple]:
    """Columns whose names differ in nothing but an x, a y and a z."""
    found: dict[tuple[str, str, str | None], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position, name in enumerate(names):
        unit = unit_of(name)
        bare = squashed(re.sub(_UNITS[unit], "", folded(name)) if unit else name, keep_brackets=True)
        for letter in re.finditer("[xyz]", bare):
            found[bare[: letter.start()], bare[letter.end() :], unit][letter[0]].append(position)
    return [
        Triple(
            names[positions[0]],
            positions,
            sensor_of(stem, unit),
            unit,
            rank_of(stem),
            bool(re.search(_APPLE, stem)),
        )
        for (before, after, unit), columns in found.items()
        for stem in [re.sub("axis|values?", "", before + after)]
        for positions in zip(columns["x"], columns["y"], columns["z"], strict=False)
    ]


def sensor_of(name: str, unit: str | None = None) -> str | None:
    """`accel`, `gyro`, `gravity`, `other`, or None if neither name nor unit tells."""
    name = squashed(name, keep_brackets=True)
    named = next((sensor for sensor, pattern in _SENSORS.items() if re.search(pattern, name)), None)
    if unit in ("rad/s", "deg/s"):
        return "other" if re.search("bias|drift", name) else "gyro"
    if unit == "other" and named != "gyro":
        return "other"
    return None if unit and unit != "other" and named == "gyro" else named


def rank_of(name: str) -> int:
    return next((rank for rank, pattern in _RANKS.items() if re.search(pattern, squashed(name, True))), 2)


def unit_of(name: str) -> str | None:
    return next((unit for unit, pattern in _UNITS.items() if re.search(pattern, folded(name))), None)


def time_unit_of(name: str) -> str | None:
    return next((unit for unit, pattern in _TIME_UNITS.items() if re.search(pattern, folded(name))), None)


def has_role(name: str, role: str) -> bool:
    if role == "time" and re.search(r"[(\[][mnuμ]?s[)\]]", folded(name)) and squashed(name) != "dt":
        name = f"time {name}"
    # SensorLog's "activity(txt)" and "label(N)" are the phone's own guess and an unused counter.
    return bool(re.fullmatch(ROLES[role], squashed(name))) and (role == "time" or not name.endswith(("(txt)", "(N)")))


def squashed(name: str, keep_brackets: bool = False) -> str:
    """Only the letters and digits."""
    name = folded(name) if keep_brackets else re.sub(r"[(\[].*?[)\]]", "", folded(name))
    return re.sub(r"[\W_]", "", name.replace("é", "e"))
