"""What every engine shares: typed records, the timing and the cost of a stay, and the interfaces."""
