"""The port: terminals, calls, events, state, rules and plans. No I/O, no Kafka, no compiled code."""
