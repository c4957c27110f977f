"""DCSA Port Call 2.0, in and out, and JIT 1.x in."""
