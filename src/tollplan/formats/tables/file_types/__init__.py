"""From the bytes of each type of file to a `Grid` of cells. `sheets` tells the types apart."""
