"""The time axis and its gaps, and running estimators over cells, in threads or over chunks."""
