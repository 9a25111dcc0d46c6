"""The user classes, where they live, and their checked trips."""
