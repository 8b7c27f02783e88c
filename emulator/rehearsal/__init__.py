"""What needs both halves: drills, Yamcs beside an emulator, and scores against truth."""
