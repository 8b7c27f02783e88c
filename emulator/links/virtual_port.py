"""A virtual serial port: a link at a path, which leads to a pseudo-terminal. Not on Windows.

A pseudo-terminal keeps its unread bytes and its TIOCEXCL when its client closes it, and the
client may be back before anything can notice. So as soon as one has a client, the link moves on
to a clean one. Each is served for as long as the port exists.
"""

import os
from contextlib import ExitStack, suppress

from emulator.links.address import Address
from emulator.links.interface import GiveUp, Heard, Port
from emulator.links.line import LinePort
from emulator.links.options import SerialSettings
from emulator.links.pseudo_terminal import PseudoTerminal
from emulator.support.errors import InputError, RunError, reason

_MOST_TERMINALS = 8


class VirtualPort(Port):
    def __init__(self, address: Address) -> None:
        self._address, self._path = address, os.path.abspath(address.where)
        _make_room(self._path)
        self._ports: dict[PseudoTerminal, LinePort] = {}
        self._early: Heard = []
        try:
            self._linked = self._add()
            self._target = self._linked.device
            os.symlink(self._target, self._path)
        except OSError as error:
            for port in self._ports.values():
                port.close(lambda: True)
            raise InputError(
                f"{self._path}: cannot make a virtual port there: {reason(error)}"
            ) from error

    def _add(self) -> PseudoTerminal:
        terminal = PseudoTerminal(str(self._address), self._address.line or SerialSettings())
        self._ports[terminal] = LinePort(terminal, self._address.line)
        return terminal

    @property
    def attached(self) -> bool:
        return any(each.attached for each in self._ports.values())

    @property
    def discarded(self) -> int:
        return sum(each.discarded for each in self._ports.values())

    def offer(self, frame: bytes, lossless: bool = False) -> bool:
        readers = [each for each in self._ports.values() if each.attached]
        if lossless and not all(each.has_room_for(frame) for each in readers):
            return False
        taken = [each.offer(frame) for each in readers]
        return bool(taken) and all(taken)

    def service(self) -> Heard:
        self._move_link()
        heard = self._early + [each for port in self._ports.values() for each in port.service()]
        # A command waits until its sender has been noticed, or the answer would be lost.
        unnoticed = [
            port for each, port in self._ports.items() if heard and each.has_client > port.attached
        ]
        self._early = [each for each in heard if each[0] in unnoticed]
        return [each for each in heard if each[0] not in unnoticed]

    def _move_link(self) -> None:
        with suppress(OSError):  # it then stays as it is, and still works
            if self._ports[self._linked].attached:
                free = (each for each, port in self._ports.items() if not port.attached)
                clean = next((each for each in free if not each.has_client), None)
                if clean or len(self._ports) < _MOST_TERMINALS:
                    self._linked = clean or self._add()
            if self._target != (device := self._linked.device) and self._is_ours():
                os.symlink(device, draft := f"{self._path}.{os.getpid()}")
                os.replace(draft, self._path)
                self._target = device

    def _is_ours(self) -> bool:
        return os.readlink(self._path) == self._target

    def close(self, give_up: GiveUp) -> None:
        with suppress(OSError):
            if self._is_ours():
                os.unlink(self._path)
        with ExitStack() as closing:
            for port in self._ports.values():
                closing.callback(port.close, give_up)


def _make_room(path: str) -> None:
    """Remove the link that a killed emulator left behind, and nothing else."""
    if not os.path.lexists(path):
        return
    if not os.path.islink(path) or not os.readlink(path).startswith(("/dev/pts/", "/dev/ttys")):
        raise InputError(f"{path}: already exists, and is not a virtual port. Choose another path")
    # A terminal younger than the link has merely been given the dead one's number.
    if os.path.exists(path) and os.stat(path).st_ctime_ns <= os.lstat(path).st_mtime_ns:
        raise RunError(f"{path}: is in use as another program's virtual port. Choose another path")
    os.unlink(path)
