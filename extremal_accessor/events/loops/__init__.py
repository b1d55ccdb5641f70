"""The compiled loops of `events`."""
