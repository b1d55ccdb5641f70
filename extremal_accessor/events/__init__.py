"""Clusters of exceedances: marked where they occur, listed, and summed up."""
