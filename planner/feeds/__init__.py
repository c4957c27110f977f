"""Reads what ports have: terminal files, tables, event files, AIS and DCSA."""
