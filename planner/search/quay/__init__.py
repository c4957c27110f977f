"""The search for terminals that have a continuous quay."""
