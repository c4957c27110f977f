"""The layouts and units in which tide offices publish their tables."""
