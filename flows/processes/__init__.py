"""Keeping processes: children, servers, the runner, locks and turns."""
