"""A model in storage, answering as a server would, so that a pull checks the same things from both."""

from registry.blobs import read_file
from registry.listing import resolve, retired
from registry.log import Log
from registry.manifest import encode
from registry.pulling import Answer
from registry.records import Version
from registry.signing import statement
from registry.storage import Storage


class Stored:
    def __init__(self, storage: Storage, model: str) -> None:
        self._storage, self._log = storage, Log(storage, model)
        self._state = self._log.state()

    def statement(self, alias: str) -> Answer:
        resolve(self._log.model, self._state, alias)
        content = encode(statement(self._log, self._state, alias))
        return Answer(content, f"The statement of {self._log.model}@{alias}")

    def manifest(self, ref: str | int) -> Answer:
        return Answer(encode(self._version(ref).manifest), f"The manifest of {self._log.model}@{ref}")

    def file(self, number: int, name: str, size_bytes: int) -> Answer:
        return Answer(read_file(self._storage, self._version(number), name), f"{name} of {self._log.model}@{number}")

    def _version(self, ref: str | int) -> Version:
        version = self._log.version(resolve(self._log.model, self._state, ref), self._state)
        if version.retired:
            raise retired(version.model, version.number)
        return version
