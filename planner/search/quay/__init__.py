"""The engine for continuous berth allocation, where a ship's cost and stay do not depend on other ships."""
