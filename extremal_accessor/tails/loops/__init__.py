"""The compiled loops of `tails`."""
