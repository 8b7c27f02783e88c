"""Serial ports, virtual ports, ZeroMQ, files and pipes behind one small interface."""
