"""Runs `har` with a fault, for each line of standard input. Each run is a fork, so the slow imports are made once."""

import importlib
import json
import os
import resource
import signal
import sys
from pathlib import Path

from flows.cli.main import main
from flows.cli.session import FOR_TRAINING, flow_session


def run_with(fault, place, arguments):
    def strike(event, details):
        if fault == "kill" and event == "open" and place in str(details[0]) and details[2] & os.O_RDWR:
            os.kill(os.getpid(), signal.SIGKILL)  # a draft is being synced, and has yet to get its name
        if fault == "full" and event == "os.mkdir" and f"{place}/.unfinished" in str(details[0]):
            resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))  # from here on, real writes really fail

    sys.addaudithook(strike)
    sys.argv[1:] = arguments
    main()


if __name__ == "__main__":
    sys.dont_write_bytecode = True
    with flow_session(Path(sys.argv[1]), verbose=False):
        for module in "flows.retrain", *FOR_TRAINING, "har_core.card":
            importlib.import_module(module)
    for line in sys.stdin:
        reader, writer = os.pipe()
        if not (child := os.fork()):
            os.dup2(writer, 1)
            os.dup2(writer, 2)
            sys.exit(run_with(*json.loads(line)))
        os.close(writer)
        with os.fdopen(reader, encoding="utf-8") as output:
            said = output.read()
        print(
            json.dumps({"returncode": os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), "stderr": said}), flush=True
        )
