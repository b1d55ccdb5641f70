"""Return levels and return periods."""
