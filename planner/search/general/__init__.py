"""The engine for any terminal: quay cranes, distance from the yard, and ships that wait for each other."""
