"""The compiled loops of `coincidence`."""
