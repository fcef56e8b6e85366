"""`har starter`."""

import hashlib

from flows.cli.terminal import DEFAULT_HOME, Home, Json, command_in, out, print_json
from flows.locations import registry_location
from har_core.starter import FOLDER, MODEL

_MARK = "starter-"


def starter(home: Home = DEFAULT_HOME, as_json: Json = False) -> None:
    """Release the model that comes with the package, as `everyday`. It needs no data and no network."""
    from registry import Registry, Verdict

    registry = Registry(registry_location(home))
    fingerprint = _MARK + hashlib.sha256((FOLDER / "model.tflite").read_bytes()).hexdigest()[:32]
    made = {version.number: version.fingerprint or "" for version in registry.versions(MODEL)}
    before = registry.aliases(MODEL).get("latest")
    # It replaces an earlier starter, but not a model of the user's own, with which nothing has compared it.
    replaces = before is None or made.get(before, "").startswith(_MARK)
    verdict = Verdict(passed=True, reasons=()) if replaces else None
    version = registry.register(
        MODEL, FOLDER, verdict=verdict, compared_with=before, fingerprint=fingerprint, reason="The starter."
    )
    latest, is_new = registry.aliases(MODEL).get("latest"), version.number not in made
    if as_json:
        released = is_new and latest == version.number
        print_json(
            {"model": MODEL, "version": version.number, "registered": is_new, "released": released, "latest": latest}
        )
    elif latest == version.number:
        state = "is released" if is_new else "was already released"
        out.print(f"{MODEL}@{latest} {state}. It tells apart {', '.join(version.manifest['labels'])}.")
        out.print(f"Next: {command_in(home, f'har predict {MODEL} FILE')}, or {command_in(home, 'har serve')}")
    else:
        promote = command_in(home, f"har models promote {MODEL} {version.number}")
        out.print(f"The starter is {MODEL}@{version.number}, and phones get version {latest}; `{promote}` releases it.")
