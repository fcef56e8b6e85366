"""A version as an ordinary folder: `manifest.json` and the files that it lists."""

import uuid
from contextlib import suppress
from pathlib import Path

from registry.errors import RegistryError
from registry.manifest import Files, Manifest, check_file_names, describe, encode, matches, parse
from registry.names import MANIFEST


def read_folder(folder: Path) -> tuple[Manifest, Files]:
    """The folder's manifest, with `files` filled in, and those files."""
    if not (folder / MANIFEST).is_file():
        raise RegistryError(f"{folder} holds no {MANIFEST}; put one beside the model (`{{}}` will do).")
    manifest = parse(_read(folder / MANIFEST), str(folder / MANIFEST))
    listed = manifest.get("files", {})
    names = list(listed) or sorted(
        path.name for path in folder.iterdir() if path.name != MANIFEST and not path.name.startswith(".")
    )
    if not names:
        raise RegistryError(f"{folder} holds nothing but {MANIFEST}; put the model beside it.")
    check_file_names(names, str(folder))
    files = {name: _read(folder / name) for name in names}
    for name, facts in listed.items():
        if not matches(files[name], facts):
            raise RegistryError(
                f"{folder / name} does not have the hash and size that {MANIFEST} gives it; "
                'fetch it again, or remove "files" from the manifest if you changed it on purpose.'
            )
    described = {name: listed.get(name, {}) | describe(content) for name, content in files.items()}
    return manifest | {"files": described}, files


def write_folder(folder: Path, manifest: Manifest, files: Files) -> None:
    """The manifest comes last, so that it never points to a file that is not there yet."""
    write_files(folder, {**files, MANIFEST: encode(manifest)})


def replace_folder(folder: Path, manifest: Manifest, files: Files) -> None:
    """Also removes what is left of the version that was there, unless somebody has changed it."""
    before: dict[str, Manifest] = {}
    with suppress(RegistryError):
        before = parse(_read(folder / MANIFEST), MANIFEST).get("files", {})
    write_folder(folder, manifest, files)
    for name in before.keys() - files.keys():
        with suppress(RegistryError, OSError):
            if matches(_read(folder / name), before[name]):
                (folder / name).unlink()


def write_files(folder: Path, files: Files) -> None:
    """Nothing is replaced until all is written, and an unchanged file keeps its time for tools that sync."""
    drafts: dict[Path, Path] = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            path = folder / name
            if path.is_symlink() or not path.exists() or path.read_bytes() != content:
                drafts[path] = folder / f".{uuid.uuid4().hex}.part"
                drafts[path].write_bytes(content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise RegistryError(f"{folder} cannot be written ({error}); choose another folder.") from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _read(path: Path) -> bytes:
    if path.is_symlink() or (path.exists() and not path.is_file()):
        raise RegistryError(f"{path} is not a plain file, and a version holds no links or folders; move it.")
    try:
        return path.read_bytes()
    except OSError as error:
        raise RegistryError(f"{path} cannot be read ({error.strerror}); put a readable copy there.") from error
