"""One file per estimator. Each turns a `Sample` of many cells into fields, one value a cell."""
