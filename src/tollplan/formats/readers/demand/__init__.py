"""Trips from tables and from matrix files. It may use `tables` and `tntp_metadata`."""
