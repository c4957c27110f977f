"""The engine for discrete berth allocation: one-ship berths that are independent of each other."""
