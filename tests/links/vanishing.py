"""Cuts every TCP connection of this process with no goodbye, and waits for each end to notice."""

import ctypes
import os
import socket
import stat
import struct
import time
from contextlib import ExitStack, suppress

import ionoprobe

SO_ATTACH_FILTER = 26
DROP_ALL = ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))


def connections():
    """The descriptor of each, by its inode."""
    found = {}
    for descriptor in map(int, os.listdir("/proc/self/fd")):
        with suppress(OSError):
            if stat.S_ISSOCK(os.fstat(descriptor).st_mode):
                with socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as each:
                    if isinstance(each.getpeername(), tuple):
                        found[os.fstat(each.fileno()).st_ino] = descriptor
    return found


def cut_connections():
    program, found = struct.pack("HP", 1, ctypes.addressof(DROP_ALL)), connections()
    for descriptor in found.values():
        with socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as each:
            each.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER, program)
    return set(found)


with ExitStack() as opened:
    pairs = []
    for link in ("tcp", "tcp?role=connect", "zmq", "zmq?role=connect"):
        probe = opened.enter_context(ionoprobe.Emulator(link=link, settings={"sweep.rate_hz": 1}))
        ground = opened.enter_context(probe.receiver(method="crossings"))
        probe.resume()
        ground.events(1, timeout_s=60)
        pairs.append((link, probe, ground))
    cut = cut_connections()
    assert len(cut) >= 2 * len(pairs)
    deadline = time.monotonic() + 60
    while left := cut & connections().keys():
        assert time.monotonic() < deadline, f"{len(left)} of {len(cut)} ends are still open"
        time.sleep(0.2)
    for link, _, ground in pairs:  # and each pair finds the other again
        ground.housekeeping()
        ground.housekeeping(1, timeout_s=60)
        assert ground.statistics()["disconnects"] == 1, link
