"""Stamps, steps, durations, gaps, groups and the year."""
