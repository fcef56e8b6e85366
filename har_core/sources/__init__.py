"""One reader for each layout. A new layout is one module and one line in `LAYOUTS`."""

from har_core.sources import described, hapt, tables, uci_har, wisdm
from har_core.sources.public import DATA_SETS, cohort_of
from har_core.sources.source import Layout

__all__ = ["DATA_SETS", "LAYOUTS", "cohort_of"]

LAYOUTS = {
    "uci-har": Layout(uci_har.find, uci_har.read, precut=True),
    "hapt": Layout(hapt.find, hapt.read),
    **dict.fromkeys(described.DESCRIBED, Layout(described.find, described.read)),
    "wisdm-v1": Layout(wisdm.find, wisdm.read),
    "wisdm-2019": Layout(wisdm.find, wisdm.read),
    "table": Layout(tables.find, tables.read, interleaved=True),
}
"""In the order in which they claim files."""
