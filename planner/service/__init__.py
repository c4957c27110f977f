"""Each terminal's loop: take in, replan, publish."""
