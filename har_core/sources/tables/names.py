"""What the names of columns and files say about sensors and units. Letter case never matters."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from har_core.labels import folded

LINE = "json line"
"""The column in which a table that was made from JSON keeps its rows' own line numbers."""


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
_LINEAR = r"linear|linacc|useracc|freeacc|without|excl|nograv"
_TAG = re.compile(
    r"(?:type|android|sensor|raw|total|lin|linear|user)*(?:acc|accel\w*|acl|gyro?|gyrosc\w*|grav|gravity|mag|magn"
    r"|magnet\w*|ori|orient\w*|rot|rotation\w*|[agm])(?:uncalibrated|data|raw)?"
)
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
    "rate": r"sampl(?:e|ing)(?:rate|freq(?:uency)?)(?:hz)?|(?:rate|freq(?:uency)?)hz|frequency|fs|hz",
    "interval": r"(?:sampl(?:e|ing))?(?:interval|period)ms",
}


class Triple(NamedTuple):
    """Three columns that hold x, y and z."""

    title: str
    positions: tuple[int, ...]
    sensor: str | None
    unit: str | None = None
    rank: int = 2
    ios: bool = False
    linear: bool = False
    """Whether its name declares that gravity was taken out."""
    only: str | None = None
    """In a table with a column of sensor names, the name in the rows that count."""


@lru_cache(maxsize=256)
def triples(names: tuple[str, ...]) -> list[Triple]:
    """Columns whose names differ in nothing but an x, a y and a z."""
    found: dict[tuple[str, str, str | None], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position, name in enumerate(names):
        unit = unit_of(name)
        bare = squashed(re.sub(_UNITS[unit], "", folded(name)) if unit else name, keep_brackets=True)
        for letter in re.finditer("[xyz]", bare):
            found[bare[: letter.start()], bare[letter.end() :], unit][letter[0]].append(position)
    named = [
        Triple(
            names[positions[0]],
            positions,
            sensor_of(stem, unit),
            unit,
            rank_of(stem),
            bool(re.search(_APPLE, stem)),
            is_linear(stem),
        )
        for (before, after, unit), columns in found.items()
        for stem in [re.sub("axis|values?", "", before + after)]
        for positions in zip(columns["x"], columns["y"], columns["z"], strict=False)
    ]
    # Core Motion's own three, as a watch app exports them, with `userAcceleration` shortened.
    stems = {re.sub("[xyz]$", "", squashed(triple.title)): triple for triple in named}
    if {"rotationrate", "gravity", "acceleration"} <= stems.keys() and not stems["acceleration"].unit:
        named[named.index(stems["acceleration"])] = stems["acceleration"]._replace(rank=0, ios=True, linear=True)
    return named


def motion(found: Sequence[Triple], sensor: str | None, rank: int, linear: bool = False) -> list[Triple]:
    """The triples of motion sensors. Plain x, y and z are what the other arguments say, from the file's name."""
    plain = [triple for triple in found if not triple.sensor]
    if named := [triple for triple in found if triple.sensor not in (None, "other")]:
        if any(triple.sensor == "accel" for triple in named):
            return named
        return named + [t._replace(sensor="accel") for t in plain if t.unit or len(squashed(t.title)) == 1]
    return [
        triple._replace(sensor=sensor or ("accel" if triple.unit else None), rank=rank, linear=linear)
        for triple in plain
        if sensor != "other"
    ]


@lru_cache(maxsize=1024)
def sensor_of(name: str, unit: str | None = None) -> str | None:
    """`accel`, `gyro`, `gravity`, `other`, or None if neither name nor unit tells."""
    name = squashed(name, keep_brackets=True)
    named = next((sensor for sensor, pattern in _SENSORS.items() if re.search(pattern, name)), None)
    if unit in ("rad/s", "deg/s"):
        return "other" if re.search("bias|drift", name) else "gyro"
    if unit == "other" and not re.search("g[yi]r|rate|vel|omega|^[wg]$", name if named == "gyro" else ""):
        return "other"
    return None if unit and unit != "other" and named == "gyro" else named


def is_linear(name: str) -> bool:
    return bool(re.search(_LINEAR, squashed(name, True)))


def is_tag(word: str) -> bool:
    """Whether a cell names a kind of sensor."""
    return bool(_TAG.fullmatch(squashed(word)))


@lru_cache(maxsize=4096)
def names_sensor(key: str, word: str) -> bool:
    """Whether an entry of a JSON object says which sensor the object is from."""
    key = squashed(key)
    return not word.isdigit() and (key in ("sensor", "sensortype", "sensorname") or (len(word) > 1 and is_tag(word)))


def is_said_of_all(key: str) -> bool:
    """Whether an entry of a JSON object holds for every row in the lists beside it."""
    return squashed(key) != "name" and any(has_role(key, role) for role in ("subject", "activity", "rate", "interval"))


@lru_cache(maxsize=1024)
def rank_of(name: str) -> int:
    return next((rank for rank, pattern in _RANKS.items() if re.search(pattern, squashed(name, True))), 2)


@lru_cache(maxsize=1024)
def unit_of(name: str) -> str | None:
    return next((unit for unit, pattern in _UNITS.items() if re.search(pattern, folded(name))), None)


@lru_cache(maxsize=1024)
def time_unit_of(name: str) -> str | None:
    return next((unit for unit, pattern in _TIME_UNITS.items() if re.search(pattern, folded(name))), None)


@lru_cache(maxsize=8192)
def has_role(name: str, role: str) -> bool:
    if (
        (last := re.fullmatch(r"\w+(?:\.\w+)*\.(\w{4,})", name))
        and last[1].lower() != "name"
        and has_role(last[1], role)
    ):
        return True  # a key within a JSON object
    if role == "time" and re.search(r"[(\[][mnuμ]?s[)\]]", folded(name)) and squashed(name) != "dt":
        name = f"time {name}"
    # SensorLog's "activity(txt)" and "label(N)" are the phone's own guess and an unused counter.
    return bool(re.fullmatch(ROLES[role], squashed(name))) and (role == "time" or not name.endswith(("(txt)", "(N)")))


@lru_cache(maxsize=4096)
def squashed(name: str, keep_brackets: bool = False) -> str:
    """Only the letters and digits."""
    name = folded(name) if keep_brackets else re.sub(r"[(\[].*?[)\]]", "", folded(name))
    return re.sub(r"[\W_]", "", name.replace("é", "e"))
