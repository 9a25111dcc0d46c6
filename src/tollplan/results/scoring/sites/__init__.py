"""What each site adds to a scheme, and what could stand in its place."""
