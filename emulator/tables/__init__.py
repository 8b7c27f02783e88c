"""Reading the column files that people bring."""
