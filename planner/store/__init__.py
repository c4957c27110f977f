"""The data folder: journal, snapshots and past plans in SQLite, for a service on one machine."""
