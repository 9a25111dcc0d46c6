"""Fits the trips to traffic counts. It has no input or output, and knows nothing of tolls."""
