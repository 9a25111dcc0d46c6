"""What each kind of result prints in the terminal."""
