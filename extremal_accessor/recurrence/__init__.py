"""How often, and for how long, a field comes back near each of its maps."""
