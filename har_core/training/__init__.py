"""Fitting networks and baselines to windows."""
