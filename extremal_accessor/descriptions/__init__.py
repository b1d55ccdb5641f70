"""What a result says of itself: the table of `summary()` and the paragraph of `describe()`."""
