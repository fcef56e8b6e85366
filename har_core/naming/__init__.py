"""Whose each recording is, of what, on which device and worn where, from all the paths together.

`tokens` splits each path, `asides` takes out devices and placements, and `factors` finds the sets of words that vary
independently of each other. By the `evidence` for each, `activities` and `people` choose theirs, and `roles` joins the
answers. `rules` is har.toml, which overrides all that, and `saving` writes it.
"""
