"""AIS voyage reports as ETAs."""
