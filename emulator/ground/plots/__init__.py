"""Pictures of what was received: the quick-look sheet and the terminal's live view."""
