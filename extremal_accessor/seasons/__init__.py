"""Taking season and trend out of a record: a smooth fit, then the percentiles of what is left."""
