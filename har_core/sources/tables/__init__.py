"""Any table of sensor readings, from a logging app, a spreadsheet or pandas."""

from har_core.sources.tables.reader import read
from har_core.sources.tables.recordings import find

__all__ = ["find", "read"]
