"""From the containers that users hold to plain arrays, and from results back to labels."""
