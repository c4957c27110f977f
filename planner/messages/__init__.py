"""What goes over the wire, and the schemas that describe it."""
