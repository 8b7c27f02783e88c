"""The wire: packet tables, codec and framing. Bytes in, values out, no I/O."""
