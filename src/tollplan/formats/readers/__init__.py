"""From files to an unchecked `Draft` and `Trips`. It may use `tables`."""
