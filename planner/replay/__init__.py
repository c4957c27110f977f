"""The field test: what the planner would have done with a port's own history."""
