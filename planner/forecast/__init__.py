"""Learning a forecast from a port's own history, and measuring its error."""
