"""What every layer shares: errors, files, text, clocks and progress bars."""
