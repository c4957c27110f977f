"""Each terminal's loop: apply events, replan, publish."""
