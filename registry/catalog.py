"""What the server knows. It follows the logs in the background, so manifests never wait for storage."""

import hashlib
import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from registry.blobs import BlobCache
from registry.entries import Entry, State
from registry.errors import Damaged, NotFound, RegistryError, Unavailable
from registry.listing import Summary, model_names, no_such_model, resolve, retired, skipped
from registry.log import Log
from registry.manifest import encode
from registry.names import BUNDLED, parse_ref
from registry.statements import issue
from registry.storage import Storage

_STALE_AFTER_S = 5

logger = logging.getLogger("registry")


@dataclass(frozen=True)
class Document:
    content: bytes
    sha256: str

    @classmethod
    def of(cls, value: object) -> "Document":
        content = encode(value)
        return cls(content, hashlib.sha256(content).hexdigest())


@dataclass(frozen=True)
class Known:
    """A version, ready to be served."""

    summary: Summary
    manifest: Document
    files: dict[str, str]
    """Name → hash."""


@dataclass(frozen=True)
class Model:
    """What the first `length` entries of a log say. `last` is the newest of them that is sound."""

    length: int = 0
    last: Entry | None = None
    versions: dict[int, Known] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    moves: dict[str, int] = field(default_factory=dict)
    """Alias → the entry that last moved it."""
    statements: dict[str, Document] = field(default_factory=dict)

    @property
    def state(self) -> State:
        return self.last.state if self.last else State()

    @property
    def newest(self) -> int:
        return max(self.versions, default=0)

    @property
    def summaries(self) -> list[Summary]:
        return [known.summary for _, known in sorted(self.versions.items())]


class Catalog:
    def __init__(self, location: str | Path) -> None:
        self._storage = Storage(location)
        self._models: dict[str, Model] = {}
        self.files = BlobCache(self._storage)
        self._read_at: float | None = None
        self._reachable = False
        self._reported: set[str] = set()
        self._pool = ThreadPoolExecutor(8)

    @property
    def loaded(self) -> bool:
        return self._read_at is not None

    @property
    def age_s(self) -> float | None:
        return None if self._read_at is None else round(time.monotonic() - self._read_at, 1)

    @property
    def reachable(self) -> bool:
        """A bucket that hangs raises nothing for a while, so silence counts as well."""
        return self._reachable and (self.age_s or 0) < _STALE_AFTER_S

    @property
    def faults(self) -> int:
        return len(self.files.damaged) + sum(len(model.faults) for model in self._models.values())

    def models(self) -> dict[str, Model]:
        if not self.loaded:
            raise Unavailable("The registry has not been read yet.")
        return self._models

    def model(self, name: str) -> Model:
        if name not in self.models():
            raise no_such_model(name)
        return self._models[name]

    def statement(self, name: str, alias: str) -> Document:
        model = self.model(name)
        if alias in model.statements:
            return model.statements[alias]
        if alias.isdecimal():
            raise NotFound(f"Only an alias has a statement; ask for {name}/latest.json.")
        self.version(name, alias)
        raise Damaged(f"The log of {name} cannot be read where it matters for {alias}.")

    def served(self, name: str, ref: str) -> Known:
        """A version whose files are still there."""
        known = self.version(name, ref)
        if known.summary.retired:
            raise retired(name, known.summary.version)
        return known

    def version(self, name: str, ref: str) -> Known:
        model = self.model(name)
        try:
            parsed = parse_ref(ref)
        except RegistryError as error:
            raise NotFound(str(error)) from error
        if isinstance(parsed, int) and parsed in model.versions:
            return model.versions[parsed]
        # An unreadable last entry may be a rollback, so no alias can be trusted.
        if model.length in model.faults or (number := resolve(name, model.state, parsed)) not in model.versions:
            if not model.faults:
                raise skipped(name, number)
            raise Damaged(f"The log of {name} cannot be read where it matters for {ref}.")
        return model.versions[number]

    def refresh(self) -> None:
        """Catch up with storage. What is known stays if that fails."""
        try:
            names = model_names(self._storage)
            if self._models and not names:
                raise Unavailable(f"The registry {self._storage.location} has vanished; bring it back.")
            before = self._models
            followed = zip(names, self._pool.map(self._follow, names), strict=True)
            self._models = {name: model for name, model in followed if model.length}
        except RegistryError as error:
            self._reachable = False
            if self.loaded or isinstance(error, Unavailable):
                self._report({"outage": str(error)})  # Its wording changes from try to try.
            raise
        self._read_at, self._reachable = time.monotonic(), True
        self._report({fault: fault for model in self._models.values() for fault in model.faults.values()})
        for name, model in self._models.items():
            if name not in before or before[name].last != model.last:
                self._preload(model)
        if any(name in before and before[name].state.retired != m.state.retired for name, m in self._models.items()):
            kept = (known for m in self._models.values() for known in m.versions.values() if not known.summary.retired)
            self.files.keep_only({sha256 for known in kept for sha256 in known.files.values()})

    @contextmanager
    def following(self) -> Iterator[None]:
        """Keep refreshing in the background."""
        stop = threading.Event()

        def follow() -> None:
            # A bucket charges for each request.
            while not stop.wait(0.25 if self._storage.folder else 1):
                with suppress(RegistryError):
                    self.refresh()

        thread = threading.Thread(target=follow, name="catalog", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join(timeout=3)

    def _follow(self, name: str) -> Model:
        log, model = Log(self._storage, name), self._models.get(name, Model())
        length = log.length()
        if length < model.length or _was_replaced(log, model):
            model = Model()
        numbers = [*model.faults, *range(model.length + 1, length + 1)]
        if not numbers:
            return model
        last, versions, faults, moves = model.last, dict(model.versions), {}, dict(model.moves)
        for number, entry in zip(numbers, log.survey(numbers), strict=True):
            if isinstance(entry, Damaged):
                faults[number] = str(entry)
                continue
            if last is None or number > last.state.entries:
                last = entry
            if alias := entry.event.alias:
                moves[alias] = max(number, moves.get(alias, 0))
            if version := entry.version:
                files = {file: facts["sha256"] for file, facts in version.manifest["files"].items()}
                versions[version.number] = Known(Summary.of(version), Document.of(version.manifest), files)
        for number in versions.keys() & (last.state.retired if last else ()):
            versions[number] = replace(versions[number], summary=replace(versions[number].summary, retired=True))
        model = Model(length, last, versions, faults, moves)
        return replace(model, statements=_statements(name, model))

    def _preload(self, model: Model) -> None:
        """Hold what phones will ask for before an outage rather than after their first request."""
        for number in (*model.state.aliases.values(), *(to.version for to in model.state.rollouts.values())):
            files = model.versions[number].files if number in model.versions else {}
            for sha256 in (files[name] for name in BUNDLED if name in files):
                with suppress(RegistryError):
                    if self.files.cached(sha256) is None:
                        self.files.load(sha256)

    def _report(self, troubles: dict[str, str]) -> None:
        """Log each trouble once, for as long as it lasts."""
        for key in troubles.keys() - self._reported:
            logger.warning("%s", troubles[key])
        self._reported = set(troubles)


def _statements(name: str, model: Model) -> dict[str, Document]:
    """None for an alias that a damaged entry hides or, being the last, may have moved."""
    statements, state = {}, model.state
    for alias in () if model.length in model.faults else state.aliases:
        with suppress(KeyError):
            envelope = state.statements.get(alias) or issue(
                name, alias, model.moves[alias], state, lambda number: model.versions[number].manifest.sha256
            )
            statements[alias] = Document.of(envelope)
    return statements


def _was_replaced(log: Log, model: Model) -> bool:
    """Whether the log is another than the one that was read, as when a workspace is made anew."""
    try:
        return model.last is not None and log.entry(model.last.state.entries) != model.last
    except Damaged:
        return False
