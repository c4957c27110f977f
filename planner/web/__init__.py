"""HTTP: health, metrics, the API and the berth board."""
