"""Prefect flows and the `har` command."""
