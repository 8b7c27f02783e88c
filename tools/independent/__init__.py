"""Physics that shares no code with the emulator's, and the receiver's accuracy on it."""
