"""A plan as people read it: a table, CSV and a chart."""
