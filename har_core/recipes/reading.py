"""The `[read]` table: overrides for what the readers would otherwise guess."""

from har_core.recipes.section import Section


class ReadOptions(Section):
    """How recordings are read."""

    datasets: dict[str, str] = {}  # noqa: RUF012
    """Path or pattern → the data set's name, to keep apart people who share a subject name."""
