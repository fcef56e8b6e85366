"""The server's paths as static files, for any bucket or CDN."""

from collections.abc import Callable, Iterable
from pathlib import Path

from registry.entries import State
from registry.folders import write_files, write_folder
from registry.listing import Summary, model_document, models_document
from registry.log import Log
from registry.manifest import Files, encode
from registry.names import INDEX, MANIFEST
from registry.records import Version


def write_site(folder: Path, logs: Iterable[Log], files_of: Callable[[Version], Files]) -> int:
    """Whatever is pointed to is written before what points to it, so the site may be live meanwhile."""
    root = folder / "v1" / "models"
    states = {log.model: _write_model(root / log.model, log, files_of) for log in logs}
    write_files(root, {INDEX: encode(models_document(states))})
    return sum(state.versions for state in states.values())


def _write_model(folder: Path, log: Log, files_of: Callable[[Version], Files]) -> State:
    state, summaries = State(), []
    for entry in log.entries():
        state = entry.state
        if version := entry.version:
            write_folder(folder / str(version.number), version.manifest, files_of(version))
            summaries.append(Summary.of(version))
    for alias, number in state.aliases.items():
        version = log.version(number, state)
        write_folder(folder / alias, version.manifest, files_of(version))
        for path in (folder / alias).iterdir():
            if path.is_file() and path.name not in {MANIFEST, *version.manifest["files"]}:
                path.unlink()
    write_files(folder, {INDEX: encode(model_document(log.model, state, summaries))})
    return state
