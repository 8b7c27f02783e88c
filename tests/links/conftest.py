import ctypes

import pytest

_VERSION_3, _SYS_ADMIN = 0x20080522, 1 << 21


@pytest.fixture(autouse=True)
def unprivileged():
    """Root may open a terminal in spite of TIOCEXCL, so the link tests give that power up.

    Threads inherit its absence. It is left out of the bounding set for good, or a program that
    root starts would have it again. For any other user, all this changes nothing.
    """
    libc = ctypes.CDLL(None)
    header, sets = (ctypes.c_uint32 * 2)(_VERSION_3, 0), (ctypes.c_uint32 * 6)()
    assert libc.capget(header, sets) == 0
    effective = sets[0]
    libc.prctl(24, 21, 0, 0, 0)  # PR_CAPBSET_DROP, CAP_SYS_ADMIN
    sets[0] &= ~_SYS_ADMIN
    sets[2] &= ~_SYS_ADMIN
    assert libc.capset(header, sets) == 0
    yield
    sets[0] = effective
    assert libc.capset(header, sets) == 0
