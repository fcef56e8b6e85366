"""The rules of releasing: which moves are refused, and what past releases mean for the next."""

from collections.abc import Iterator

from registry.changes import open_rollout, words
from registry.entries import Pointer, State
from registry.errors import RegistryError
from registry.listing import retired
from registry.log import Log
from registry.names import LATEST
from registry.records import Event, Version


def unmoved(model: str, alias: str, state: State, seen: State) -> State:
    require(model, alias, state, seen.aliases.get(alias))
    if state.rollouts.get(alias) != seen.rollouts.get(alias):
        raise RegistryError(
            f"The roll-out of {model}@{alias} changed meanwhile, so nothing was moved; "
            f"see `har models history {model}` and try again."
        )
    return state


def require(model: str, alias: str, state: State, seen: int | None) -> None:
    if (now := state.aliases.get(alias)) != seen:
        raise RegistryError(
            f"{model}@{alias} points at {words(now)} where {words(seen)} was expected, "
            f"so it was not moved; see `har models history {model}` and try again."
        )


def check_promotion(log: Log, state: State, target: Version, alias: str, percent: int, *, force: bool) -> bool:
    """Refuse a promotion that makes no sense or needs force. Returns whether it overrides the gate."""
    model, now, rollout = target.model, state.aliases.get(alias), state.rollouts.get(alias)
    if target.retired:
        raise retired(model, target.number)
    if type(percent) is not int or not 1 <= percent <= 100:
        raise RegistryError(f"A roll-out cannot reach {percent}% of phones; give a whole number from 1 to 100.")
    if percent < 100 and now is None:
        raise RegistryError(f"{model}@{alias} has no version for the other phones yet; leave out --percent.")
    if percent < 100 and now == target.number:
        raise RegistryError(
            f"{model}@{alias} is version {now} already; to take it from some phones, roll it back first."
        )
    if alias != LATEST or now == target.number or target.verdict is None or target.verdict.passed:
        return False
    moves = (event for event in _moves_since(log, state, target.number) if event.version == target.number)
    if any(event.action == "promote" and event.previous != event.version and not event.forced for event in moves):
        return False  # It was judged again, and passed.
    if not force and not (rollout and rollout.version == target.number):  # Opening that roll-out took force.
        raise RegistryError(
            f"The gate held {model}@{target.number}. {' '.join(target.verdict.reasons)} "
            "Add --force to release it all the same."
        )
    return True


def check_unused(state: State, version: Version) -> None:
    users = [alias for alias, number in state.aliases.items() if number == version.number]
    users += [f"the roll-out of {alias}" for alias, to in state.rollouts.items() if to.version == version.number]
    if users:
        raise RegistryError(
            f"{version.model}@{version.number} cannot be retired, since phones get it through {' and '.join(users)}; "
            "roll back or promote another version first."
        )


def earlier(log: Log, state: State, alias: str) -> Pointer:
    """Where a rollback leads."""
    now = state.aliases[alias]
    for pointer in _trail(log, state, alias):
        if pointer.version not in (now, *state.retired):
            return pointer
    raise RegistryError(
        f"{log.model}@{alias} had no version before {now}{' that is not retired' if state.retired else ''}, "
        f"so there is nothing to roll back to; choose one with `har models promote {log.model} VERSION`."
    )


def standing(log: Log, state: State) -> list[int]:
    numbers = []
    for pointer in _trail(log, state, LATEST):
        numbers.append(pointer.version)
        if log.entry(pointer.undo + 1).event.forced:
            break
    return [number for number in dict.fromkeys(numbers) if number not in state.retired]


def obstacle(log: Log, state: State, number: int) -> str | None:
    if number in state.retired:
        return f"Version {number} is retired."
    for event in _moves_since(log, state, number):
        # Promoting an older version, or the released one to end a roll-out, is a rollback by another name.
        if event.action == "rollback" or (event.action == "promote" and event.version <= (event.previous or 0)):
            return f"There has been a rollback since version {number} was registered, so only a person may release it."
        if event.version == number:
            return f"Version {number} has been released before, so only a person may release it again."
    return open_rollout(log.model, state)


def _moves_since(log: Log, state: State, number: int) -> Iterator[Event]:
    """What happened to `latest` from that version's registration on, newest first."""
    events = (log.entry(place).event for place in range(state.entries, log.place_of(number, state) - 1, -1))
    return (event for event in events if event.alias == LATEST)


def _trail(log: Log, state: State, alias: str) -> Iterator[Pointer]:
    """The alias's moves that no rollback has undone, newest first."""
    while pointer := state.pointers.get(alias):
        yield pointer
        state = log.state(pointer.undo)
