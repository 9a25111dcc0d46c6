"""Where to toll a road network, and how much, so that total travel time is least."""
