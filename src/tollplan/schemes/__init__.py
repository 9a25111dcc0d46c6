"""A toll scheme as one thing, which can be saved and carried to another network."""
