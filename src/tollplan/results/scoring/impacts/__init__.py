"""On whom and on which roads a scheme's effects fall."""
