"""Figures for `har check` and the model card. None uses pyplot, so none needs a display."""
