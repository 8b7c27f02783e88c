"""Long runs under faults. Each part gives rows of a table, and says what went wrong."""
