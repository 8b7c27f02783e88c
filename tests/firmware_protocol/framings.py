from firmware_protocol.apids import USUAL_APIDS
from firmware_protocol.framing import native_framing

BARE_PACKETS = native_framing(True, USUAL_APIDS)
