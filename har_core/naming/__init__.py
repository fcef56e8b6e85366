"""Whose each recording is, of what, on which device and worn where, from all the paths together.

`tokens` splits each path, `asides` takes out devices and placements, `factors` finds the sets of words that vary
independently of each other, and `roles` says which set is the activities and which, if any, the people. `rules` is
har.toml, which overrides all that, and `saving` writes it.
"""
