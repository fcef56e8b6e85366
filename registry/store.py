"""The registry: files under their hashes, and a log for each model."""

from pathlib import Path

from registry import changes
from registry.blobs import read_blob, write_blob
from registry.entries import Entry, State
from registry.errors import Damaged, NotFound, RegistryError
from registry.folders import read_folder, write_folder
from registry.listing import model_names, resolve
from registry.log import Log
from registry.names import LATEST, check_alias, parse_ref
from registry.records import Event, Verdict, Version
from registry.site import write_site
from registry.storage import Storage


class Registry:
    """The models in a folder or under a bucket URL. Any number of processes may write at once."""

    def __init__(self, location: str | Path) -> None:
        self._storage = Storage(location)
        self.location = self._storage.location

    def models(self) -> list[str]:
        return [model for model in model_names(self._storage) if self._log(model).length()]

    def versions(self, model: str) -> list[Version]:
        """Oldest first, and none for an unknown model."""
        return [entry.version for entry in self._log(model).entries() if entry.version]

    def aliases(self, model: str) -> dict[str, int]:
        return self._log(model).state().aliases

    def get(self, model: str, ref: str | int = LATEST) -> Version:
        """The version with that number or alias."""
        log = self._log(model)
        state = log.state()
        return log.version(resolve(model, state, parse_ref(ref)), state)

    def newest(self, model: str) -> Version:
        """The version that was registered last, released or not."""
        log = self._log(model)
        state = log.state()
        return log.version(resolve(model, state, state.versions), state)

    def history(self, model: str) -> list[Event]:
        """Oldest first, and none for an unknown model."""
        return [entry.event for entry in self._log(model).entries()]

    def read(self, version: Version, file_name: str) -> bytes:
        """One file of a version, after checking its hash."""
        files, name = version.manifest["files"], f"{version.model}@{version.number}"
        if file_name not in files:
            raise NotFound(f"{name} has no file {file_name!r}; it has {', '.join(files)}.")
        return read_blob(self._storage, files[file_name]["sha256"], f"{file_name} of {name}")

    def register(
        self,
        model: str,
        folder: str | Path,
        *,
        verdict: Verdict | None = None,
        compared_with: int | None = None,
        fingerprint: str | None = None,
        reason: str = "",
    ) -> Version:
        """Add a folder that is shaped like a pulled one as the model's next version.

        `latest` moves with it if the verdict passed and `latest` still points at `compared_with`.
        If a version already has this `fingerprint`, that one is returned and nothing changes.
        """
        log = self._log(model)
        draft, files = read_folder(Path(folder))
        for content in files.values():
            write_blob(self._storage, content)

        def decide(state: State) -> Entry:
            if fingerprint is not None and (made := log.find(fingerprint, state)):
                return made
            return changes.registration(
                state,
                model,
                draft,
                verdict=verdict,
                compared_with=compared_with,
                fingerprint=fingerprint,
                reason=reason,
            )

        version = log.commit(decide).version
        assert version is not None
        return version

    def promote(
        self,
        model: str,
        version: str | int,
        *,
        alias: str = LATEST,
        force: bool = False,
        reason: str = "",
        expected: int | None = None,
    ) -> Event | None:
        """Point `alias` at a version, or return None if it is there already.

        The alias must still point at `expected`, which by default is where it points as the call begins.
        """
        log, seen = self._log(model), self._seen(model, alias, expected)
        target = self.get(model, version)
        if seen == target.number:
            return None
        held = target.verdict if alias == LATEST and target.verdict and not target.verdict.passed else None
        if held and not force:
            raise RegistryError(
                f"The gate held {model}@{target.number}. {' '.join(held.reasons)} "
                "Add --force to release it all the same."
            )
        self._files(target)

        def decide(state: State) -> Entry:
            _require(model, alias, state, seen)
            return changes.promotion(state, alias, target.number, reason=reason, forced=bool(held))

        return log.commit(decide).event

    def rollback(self, model: str, *, alias: str = LATEST, reason: str = "", expected: int | None = None) -> Event:
        """Undo the alias's last move that still stands. `expected` is as in `promote`."""
        log, seen = self._log(model), self._seen(model, alias, expected)

        def decide(state: State) -> Entry:
            _require(model, alias, state, seen)
            now = resolve(model, state, alias)
            earlier = log.state(state.pointers[alias].undo).pointers.get(alias)
            if earlier is None:
                raise RegistryError(
                    f"{model}@{alias} had no version before {now}, so there is nothing to roll back to; "
                    f"choose one with `har models promote {model} VERSION`."
                )
            self._files(log.version(earlier.version, state))
            return changes.reversal(state, alias, earlier, reason=reason)

        return log.commit(decide).event

    def pull(self, model: str, ref: str | int = LATEST, *, to: str | Path) -> Version:
        """Write a version's manifest and files into a folder, once all of them have passed their hashes."""
        version = self.get(model, ref)
        write_folder(Path(to), version.manifest, self._files(version))
        return version

    def verify(self) -> list[str]:
        """Hash every log entry and file again. Returns a sentence for each fault."""
        faults: list[str] = []
        sound: set[str] = set()
        for log in map(self._log, model_names(self._storage)):
            for entry in log.audit():
                if isinstance(entry, Damaged):
                    faults.append(str(entry))
                elif entry.version:
                    faults += self._faults(entry.version, sound)
        return faults

    def export(self, folder: str | Path) -> int:
        """Write the paths that the server answers as static files. Returns the number of versions."""
        return write_site(Path(folder), map(self._log, self.models()), self._files)

    def _log(self, model: str) -> Log:
        return Log(self._storage, model)

    def _seen(self, model: str, alias: str, expected: int | None) -> int | None:
        check_alias(alias)
        state = self._log(model).state()
        if expected is not None:
            _require(model, alias, state, expected)
        return state.aliases.get(alias)

    def _files(self, version: Version) -> dict[str, bytes]:
        return {name: self.read(version, name) for name in version.manifest["files"]}

    def _faults(self, version: Version, sound: set[str]) -> list[str]:
        faults = []
        for name, facts in version.manifest["files"].items():
            try:
                if facts["sha256"] not in sound:
                    self.read(version, name)
                    sound.add(facts["sha256"])
            except Damaged as fault:
                faults.append(str(fault))
        return faults


def _require(model: str, alias: str, state: State, seen: int | None) -> None:
    if (now := state.aliases.get(alias)) != seen:
        raise RegistryError(
            f"{model}@{alias} points at {changes.words(now)} where {changes.words(seen)} was expected, "
            f"so it was not moved; see `har models history {model}` and try again."
        )
