"""Whether the extremes of two records, or of one with itself, come together."""
