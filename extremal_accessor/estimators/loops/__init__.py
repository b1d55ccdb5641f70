"""The compiled loops of `estimators`."""
