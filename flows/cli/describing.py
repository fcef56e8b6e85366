"""Models, versions and events as `har models` words them."""

from dataclasses import dataclass

from registry import Event, NotFound, Registry, Rollout, Version
from registry.listing import Summary, score_text, size_text


@dataclass(frozen=True)
class Overview:
    model: str
    versions: int
    aliases: dict[str, int]
    rollouts: dict[str, Rollout]
    latest: Summary | None

    @classmethod
    def of(cls, registry: Registry, model: str) -> "Overview":
        aliases = registry.aliases(model)
        latest = Summary.of(registry.get(model, aliases["latest"])) if "latest" in aliases else None
        try:
            newest = registry.newest(model).number
        except NotFound:  # Numbers were skipped, and none has been used since.
            newest = 0
        return cls(model, newest, aliases, registry.rollouts(model), latest)


def facts(version: Version) -> list[tuple[str, object]]:
    manifest, summary = version.manifest, Summary.of(version)
    accuracy, macro_f1, _ = figures(summary)
    return [
        ("description", manifest.get("description")),
        ("registered", f"{version.created_at:%Y-%m-%d %H:%M} UTC"),
        ("gate", summary.gate),
        *(("", reason) for reason in (version.verdict.reasons if version.verdict else ())),
        ("accuracy", accuracy),
        ("macro-F1", macro_f1),
        ("caveat", summary.caveat),
        *((key, _prose(manifest.get(key))) for key in ("labels", "placement", "input")),
        *((name, size_text(file["bytes"])) for name, file in manifest["files"].items()),
    ]


def _prose(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} {_prose(item)}" for key, item in value.items())
    return ", ".join(map(_prose, value)) if isinstance(value, list) else "" if value is None else str(value)


def figures(summary: Summary | None) -> tuple[str, str, str]:
    if summary is None:
        return "-", "-", "-"
    return score_text(summary.accuracy), score_text(summary.macro_f1), size_text(summary.bytes)


def deed(event: Event) -> str:
    if event.action == "skip":
        return f"skip to {event.version + 1}"
    deed = f"{event.action} {event.version}" if event.action in ("register", "retire") else event.action
    origin = f" {event.previous}" if event.previous else ""
    move = f": {event.alias}{origin} -> {event.version}" if event.alias else ""
    return deed + (" (forced)" if event.forced else "") + move + (f" for {event.percent}%" if event.percent else "")
