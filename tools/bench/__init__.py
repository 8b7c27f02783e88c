"""Speed, each line beside its baseline in one run. `make bench` prints the table."""
