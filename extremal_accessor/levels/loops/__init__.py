"""The compiled loops of `levels`."""
