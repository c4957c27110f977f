"""The parts of a terminal's state: what was reported, kept so that the order of events cannot matter."""
