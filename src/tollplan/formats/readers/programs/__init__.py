"""What is special to each program's network files. It may use the other readers."""
