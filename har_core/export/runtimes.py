"""Which releases of TensorFlow Lite can run a file."""

OLDEST_TRIED = "2.7"
"""The oldest that still installs, and so the oldest that the tests can prove."""
NEWEST_ASKED = "2.14"
"""A variant that needs more than this is not shipped."""


def min_runtime(content: bytes) -> str:
    """As the converter works it out from the versions of the file's operations."""
    from ai_edge_litert.schema_py_generated import Model

    model = Model.GetRootAs(content)
    entries = {entry.Name(): entry.Buffer() for entry in map(model.Metadata, range(model.MetadataLength()))}
    stated = bytes(model.Buffers(entries[b"min_runtime_version"]).DataAsNumpy()).rstrip(b"\0").decode()
    return ".".join(map(str, max(release(stated), release(OLDEST_TRIED))))


def release(version: str) -> list[int]:
    return [int(number) for number in version.split(".")[:2]]
