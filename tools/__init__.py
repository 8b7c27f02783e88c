"""Scripts for those who work on ionoprobe. None is installed with it."""
