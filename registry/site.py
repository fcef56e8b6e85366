"""The server's paths as static files, for any bucket or CDN."""

import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from registry.entries import State
from registry.errors import RegistryError
from registry.folders import write_files, write_folder
from registry.listing import Summary, model_document, models_document
from registry.log import Log
from registry.manifest import Files, encode
from registry.names import INDEX, MANIFEST
from registry.records import Version
from registry.signing import statement


def write_site(folder: Path, logs: Iterable[Log], files_of: Callable[[Version], Files]) -> int:
    """Whatever is pointed to is written before what points to it, so the site may be live meanwhile."""
    models, count = {}, 0
    for log in logs:
        state = log.state()
        versions = log.versions(state)
        _write_model(folder / "v1", log, state, {version.number: version for version in versions}, files_of)
        models[log.model] = state, versions[-1].number if versions else 0
        count += sum(not version.retired for version in versions)
    write_files(folder / "v1" / "models", {INDEX: encode(models_document(models))})
    return count


def _write_model(
    root: Path, log: Log, state: State, versions: dict[int, Version], files_of: Callable[[Version], Files]
) -> None:
    folder = root / "models" / log.model
    for number, version in versions.items():
        if not version.retired:
            write_folder(folder / str(number), version.manifest, files_of(version))
    for alias, number in state.aliases.items():
        version = versions[number]
        write_folder(folder / alias, version.manifest, files_of(version))
        for path in (folder / alias).iterdir():
            if path.is_file() and path.name not in {MANIFEST, *version.manifest["files"]}:
                path.unlink()
        write_files(root / "releases" / log.model, {f"{alias}.json": encode(statement(log, state, alias))})
    summaries = [Summary.of(version) for version in versions.values()]
    write_files(folder, {INDEX: encode(model_document(log.model, state, summaries))})
    for number in state.retired:
        _remove(folder / str(number))


def _remove(folder: Path) -> None:
    try:
        if folder.exists():
            shutil.rmtree(folder)
    except OSError as error:
        raise RegistryError(f"{folder} is retired, and cannot be removed ({error}); delete it yourself.") from error
