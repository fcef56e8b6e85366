"""One reader for each layout. A new layout is one module and one line in `LAYOUTS`."""

from har_core.sources import hapt, tables, uci_har, wisdm
from har_core.sources.source import Credit, Layout

__all__ = ["CREDITS", "LAYOUTS", "Credit"]

_NO_COMMERCE = "No commercial use, by the data set's README (UCI lists it as CC BY 4.0)"

CREDITS = {
    "wisdm-v1": Credit(
        "WISDM v1.1: Kwapisz, Weiss and Moore, 2010",
        "The provider asks that its paper be cited and its readme.txt be passed on with the data",
    ),
    "wisdm-2019": Credit("WISDM 2019: Weiss, Yoneda and Hayajneh, IEEE Access 7, 2019", "CC BY 4.0"),
    "hapt": Credit("HAPT: Reyes-Ortiz, Oneto, Samà, Parra and Anguita", _NO_COMMERCE),
    "uci-har": Credit("UCI HAR: Anguita, Ghio, Oneto, Parra and Reyes-Ortiz, ESANN 2013", _NO_COMMERCE),
}

LAYOUTS = {
    "uci-har": Layout(uci_har.find, uci_har.read, precut=True),
    "hapt": Layout(hapt.find, hapt.read),
    "wisdm-v1": Layout(wisdm.find, wisdm.read),
    "wisdm-2019": Layout(wisdm.find, wisdm.read),
    "table": Layout(tables.find, tables.read, interleaved=True),
}
"""In the order in which they claim files."""
