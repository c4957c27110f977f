"""DCSA Port Call 2.0, in and out."""
