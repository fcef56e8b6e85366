"""The registry: files under their hashes, and a log for each model."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

from registry import changes, releases
from registry.audit import faults
from registry.blobs import blob_key, read_file, write_blob
from registry.entries import Entry, State
from registry.errors import RegistryError
from registry.folders import read_folder
from registry.listing import model_names, no_such_model, resolve, retired
from registry.log import Log
from registry.names import LATEST, check_alias, parse_ref
from registry.pulling import pull
from registry.records import Event, Rollout, Verdict, Version
from registry.retiring import delete_files
from registry.secret import read_secret
from registry.signing import Signer
from registry.site import write_site
from registry.storage import Storage
from registry.stored import Stored


class Registry:
    """The models in a folder or under a bucket URL. Any number of processes may write at once.

    `signing_key` is the path of the private key that signs each move of an alias: HAR_SIGNING_KEY by default.
    """

    def __init__(self, location: str | Path, *, signing_key: str | Path | None = None) -> None:
        self._storage = Storage(location)
        self._signer = Signer(self._storage, signing_key)
        self.location = self._storage.location

    def models(self) -> list[str]:
        return [model for model in model_names(self._storage) if self._log(model).length()]

    def versions(self, model: str) -> list[Version]:
        """Oldest first, and none for an unknown model."""
        return self._log(model).versions()

    def aliases(self, model: str) -> dict[str, int]:
        return self._log(model).state().aliases

    def rollouts(self, model: str) -> dict[str, Rollout]:
        """The open roll-outs, by alias."""
        return self._log(model).state().rollouts

    def standing(self, model: str) -> list[int]:
        """`latest` and the releases before it, back to the last forced one, but none rolled back or retired."""
        log = self._log(model)
        return releases.standing(log, log.state())

    def get(self, model: str, ref: str | int = LATEST) -> Version:
        """The version with that number or alias."""
        log = self._log(model)
        state = log.state()
        return log.version(resolve(model, state, parse_ref(ref)), state)

    def newest(self, model: str) -> Version:
        """The version that was registered last, released or not."""
        log = self._log(model)
        state = log.state()
        return log.version(resolve(model, state, log.newest(state) or 0), state)

    def history(self, model: str) -> list[Event]:
        """Oldest first, and none for an unknown model. A run of skipped numbers is one event."""
        events = [entry.event for entry in self._log(model).entries()]
        return [one for one, after in pairwise(events) if not one.action == after.action == "skip"] + events[-1:]

    def read(self, version: Version, file_name: str) -> bytes:
        """One file of a version, after checking its hash."""
        return read_file(self._storage, version, file_name)

    def secret(self, *, create: bool = True) -> bytes:
        """A random key that is made once, stays with the registry, and is never served or exported.

        Without `create` nothing is written, and the answer is empty if there is no key yet.
        """
        return read_secret(self._storage, create=create)

    def check_key(self, model: str) -> None:
        """Raise now what a move of the model's aliases would raise for want of the right key."""
        self._signer.key_for(model, self._log(model).state())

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

        `latest` moves with it if the verdict passed, `latest` still points at `compared_with`, and no roll-out is open.
        If a version already has this `fingerprint`, that one is returned and nothing changes.
        """
        log = self._log(model)
        draft, files = read_folder(Path(folder))
        state = log.state()
        known = None if fingerprint is None else log.find(fingerprint, state)
        if known and known.event.version in state.retired:
            return log.version(known.event.version, state)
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

        version = self._commit(log, decide).version
        assert version is not None
        for name, content in files.items():
            if not self._storage.has(blob_key(draft["files"][name]["sha256"])):  # A retirement came between.
                write_blob(self._storage, content)
        return version

    def obstacle(self, model: str, number: int) -> str | None:
        """Why `release` would not release that version whatever its scores, or None."""
        log = self._log(model)
        state = log.state()
        return releases.obstacle(log, state, resolve(model, state, number))

    def release(self, model: str, number: int, *, compared_with: int | None, reason: str = "") -> Verdict:
        """Move `latest`, unforced, to a version that was not released at first and has now passed the gate.

        The answer says whether `latest` points at it now, and if not, why.
        """
        log, target, verdict = self._log(model), self.get(model, number), Verdict(True)
        if not target.retired:
            self._files(target)

        def decide(state: State) -> Entry:
            nonlocal verdict
            if (latest := state.aliases.get(LATEST)) == number:
                return log.entry(state.entries)
            moved = changes.overtaken(compared_with, latest) if latest != compared_with else None
            if why := releases.obstacle(log, state, number) or moved:
                verdict = Verdict(False, (why,))
                return log.entry(state.entries)
            return changes.promotion(state, LATEST, number, reason=reason or "It passed the gate.", forced=False)

        self._commit(log, decide)
        return verdict

    def promote(
        self,
        model: str,
        version: str | int,
        *,
        alias: str = LATEST,
        force: bool = False,
        reason: str = "",
        expected: int | None = None,
        percent: int = 100,
    ) -> Event | None:
        """Give a version to `percent` of the phones that follow `alias`, or return None if they have it already.

        The alias must still point at `expected`, which by default is where it points as the call begins.
        """
        log, seen = self._log(model), self._seen(model, alias, expected)
        target = self.get(model, version)
        offer = Rollout(target.number, percent)
        if offer == (seen.rollouts.get(alias) or Rollout(seen.aliases.get(alias, 0), 100)):
            return None
        forced = releases.check_promotion(log, seen, target, alias, percent, force=force)
        self._files(target)

        def decide(state: State) -> Entry:
            if target.number in releases.unmoved(model, alias, state, seen).retired:
                raise retired(model, target.number)
            if percent < 100:
                return changes.rollout(state, alias, offer, reason=reason, forced=forced)
            return changes.promotion(state, alias, target.number, reason=reason, forced=forced)

        return self._commit(log, decide).event

    def rollback(self, model: str, *, alias: str = LATEST, reason: str = "", expected: int | None = None) -> Event:
        """End the alias's roll-out, or else undo its last move that still stands. `expected` is as in `promote`."""
        log, seen = self._log(model), self._seen(model, alias, expected)

        def decide(state: State) -> Entry:
            resolve(model, releases.unmoved(model, alias, state, seen), alias)
            earlier = state.pointers[alias] if alias in state.rollouts else releases.earlier(log, state, alias)
            self._files(log.version(earlier.version, state))
            return changes.reversal(state, alias, earlier, reason=reason)

        return self._commit(log, decide).event

    def sign(self, model: str, *, reason: str = "") -> list[str]:
        """Issue a fresh statement for every alias, with whichever key is given. Returns the aliases."""
        log, key = self._log(model), self._signer.key()
        if key is None:
            raise RegistryError("Signing needs a key; make one with `har keys new DIR`, and set HAR_SIGNING_KEY.")

        def decide(state: State) -> Entry:
            if not state.entries:
                raise no_such_model(model)
            if not state.aliases:
                return log.entry(state.entries)
            return self._signer.signed(log, changes.signature(state, reason=reason), state.aliases, key)

        return list(log.commit(decide).state.aliases)

    def retire(self, model: str, number: int, *, reason: str = "") -> list[str]:
        """Delete a version's files for good. Returns the names of those that stay, since another version has them.

        The log says so before anything is deleted, and a second call finishes what a killed one began.
        """
        log, version = self._log(model), self.get(model, number)

        def decide(state: State) -> Entry:
            if version.number in state.retired:
                return log.entry(state.entries)
            releases.check_unused(state, version)
            return changes.retirement(state, version.number, reason=reason)

        log.commit(decide)
        return delete_files(self._storage, version)

    def skip(self, model: str, count: int, *, reason: str = "") -> int:
        """Leave out `count` version numbers and as many of the log's. Returns the next version's number."""
        log = self._log(model)
        for _ in range(count):
            log.commit(lambda state: changes.gap(state, log.newest(state), reason=reason))
        return log.state().versions + 1

    def pull(
        self,
        model: str,
        ref: str | int = LATEST,
        *,
        to: str | Path,
        keys: Sequence[str | Path] = (),
        install_id: str | None = None,
        bundle: bool = False,
    ) -> Version:
        """Write a version's manifest and files into a folder, as `download` does from a server."""
        source = Stored(self._storage, model)
        manifest = pull(source, model, ref, Path(to), keys=keys, install_id=install_id, bundle=bundle)
        return self.get(model, manifest["version"])

    def verify(self) -> list[str]:
        """Hash every log entry and file again. Returns a sentence for each fault."""
        return faults(self._storage)

    def export(self, folder: str | Path) -> int:
        """Write the paths that the server answers as static files. Returns the number of versions."""
        return write_site(Path(folder), map(self._log, self.models()), self._files)

    def _log(self, model: str) -> Log:
        return Log(self._storage, model)

    def _commit(self, log: Log, decide: Callable[[State], Entry]) -> Entry:
        """A move and its statement are one entry, so neither happens without the other."""

        def signed(state: State) -> Entry:
            entry = decide(state)
            alias = entry.event.alias if entry.state.entries > state.entries else None
            if alias and (key := self._signer.key_for(log.model, state)):
                return self._signer.signed(log, entry, [alias], key)
            return entry

        return log.commit(signed)

    def _seen(self, model: str, alias: str, expected: int | None) -> State:
        check_alias(alias)
        state = self._log(model).state()
        if expected is not None:
            releases.require(model, alias, state, expected)
        return state

    def _files(self, version: Version) -> dict[str, bytes]:
        return {name: self.read(version, name) for name in version.manifest["files"]}
