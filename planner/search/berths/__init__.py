"""The search for terminals that have only one-ship berths."""
