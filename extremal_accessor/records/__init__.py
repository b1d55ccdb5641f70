"""A record of plain arrays, and the labelled arguments that are lined up with it."""
