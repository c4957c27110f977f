"""AIS reports as ETAs, arrivals, berthings and releases."""
