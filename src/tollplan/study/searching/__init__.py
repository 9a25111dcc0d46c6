"""What `solve`, `sweep` and `compare` share: a plan, its run, and verifying what it finds."""
