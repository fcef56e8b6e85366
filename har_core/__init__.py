"""The science of har-pipeline. `HarError` and the names in `har_core.live` are public; the rest may change."""

from har_core.errors import HarError

__all__ = ["HarError"]
