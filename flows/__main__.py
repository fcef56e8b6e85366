"""`python -m flows` is `har`."""

from flows.cli.main import main

main()
