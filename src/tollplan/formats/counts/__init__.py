"""Traffic counts, as agencies publish them."""
