"""What an estimator sees of the data: each cell's largest values, and its stretches."""
