"""The compiled loops of `seasons`."""
