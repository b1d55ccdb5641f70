"""θ in a window that moves along the record."""
