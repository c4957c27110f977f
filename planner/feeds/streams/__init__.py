"""What the AIS and DCSA feeds share: sources, splitting, bounded memory and counts."""
