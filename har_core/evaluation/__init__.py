"""Scoring exported models, on the test side, on new recordings and across folds."""
