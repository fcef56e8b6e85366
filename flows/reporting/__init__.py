"""Telling people how a run went: the terminal, pages in Prefect, events and the webhook."""
