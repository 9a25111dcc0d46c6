"""What the columns of a link table mean, whoever wrote it. It may use `tables`."""
