"""The compiled loops that several features share. A feature keeps its own in `loops`."""
