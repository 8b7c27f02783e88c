"""Stock Yamcs as the probe's ground system: its configuration, and a run beside the emulator."""
