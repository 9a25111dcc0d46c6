"""Road networks and their demand, as immutable arrays."""
