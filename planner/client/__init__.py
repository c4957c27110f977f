"""A client of the service's HTTP, for the commands that take --to."""
