"""The three clients' updaters behind one call, which takes a request and gives an answer, both as JSON does."""

import json
import subprocess
from contextlib import contextmanager
from pathlib import Path

import registry
from registry.statements import includes


@contextmanager
def process(command):
    """A client in another language, which answers each line with a line. It gives None once it has crashed."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as child:

        def ask(**request):
            print(json.dumps(request, default=str), file=child.stdin, flush=True)
            return json.loads(child.stdout.readline() or "null")

        yield ask


def python(*, model, install_ids=None, **request):
    if install_ids:
        return {"included": [one for one in install_ids if includes(model, **request, install_id=one)]}
    return _pull(model, **request)


def _pull(model, base, alias, folder, keys, install_id):
    files = [Path(f"{folder}-key-{number}.pem") for number in range(len(keys))]
    for file, key in zip(files, keys, strict=True):
        file.write_text(key)
    try:
        registry.download(base, model, alias, to=folder, keys=files, install_id=install_id, bundle=True)
        answer = {"outcome": "ok"}
    except registry.RegistryError as error:
        answer = {"outcome": "refused" if isinstance(error, registry.Refused) else "failed", "message": str(error)}
    tflite = folder / "model.tflite"
    return answer | {"tflite": tflite.read_text() if tflite.exists() else None}
