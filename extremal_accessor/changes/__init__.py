"""How θ changes: between two records, and along one."""
