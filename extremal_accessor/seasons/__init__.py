"""Taking season and trend out of a record. `pipeline.py` has the model, and the order of steps."""
