"""The carriers, and the recordings in them, that the trials start from."""

from pathlib import Path

from emulator.profile.library import bundled

BUNDLED = bundled("carriers")
FILES = {
    "tm.yaml": """
bits_per_s: 64000
tm: {frame_bytes: 223, crc: false, ocf: true, randomiser: true, check_symbol_bytes: 32}
traffic:
  - {apid: 0x200, packet_bytes: 300, rate_hz: 5}
""",
    "radio.yaml": """
bits_per_s: 200000
ax25: {information_bytes: 100}
""",
    "pcm.yaml": """
bits_per_s: 100000
pcm:
  sync: FA F3 20
  word_bits: 10
  words: 45
  minor_frames: 32
  slots: [3, 5-40/2]
  fill_word: 0x3FF
  chapter10_mode: unpacked
""",
}
POLLED = "polled-uart"
PAIRS = [
    (wire, carrier)
    for wire in (None, POLLED)
    for carrier in (None, "ccsds-tm", "rocket-pcm", "radio.yaml")
    if wire or carrier
]
"""Frame formats and carriers. The bundled radio is too slow for a stream of `polled-uart`."""
RECORDINGS = {
    "tm.bin": (None, "ccsds-tm", 0.5),
    "kiss.bin": (None, "ax25-kiss", 2),
    "pcm.bin": (None, "rocket-pcm", 0.5),
    "pcm.ch10": (None, "rocket-pcm", 0.5),
    "odd-tm.bin": (None, "tm.yaml", 2),
    "odd-pcm.bin": (None, "pcm.yaml", 1),
    "odd-pcm.ch10": (None, "pcm.yaml", 1),
    "polled-tm.bin": (POLLED, "ccsds-tm", 0.5),
    "polled-kiss.bin": (POLLED, "radio.yaml", 0.5),
    "polled-pcm.ch10": (POLLED, "rocket-pcm", 0.5),
}
"""Each one's frame format and carrier, and how many seconds it holds."""


def options(wire: str | None, carrier: str | None) -> str:
    given = {"--wire": wire, "--carrier": carrier}
    return " ".join(f"{option} {name}" for option, name in given.items() if name)


def write_files(folder: Path) -> None:
    for name, text in FILES.items():
        (folder / name).write_text(text)


def seed_commands(profile: str) -> list[str]:
    """They make the recordings, once the files are written."""
    flight = f"emulate {profile} --set sweep.points=64 --set sweep.rate_hz=5 --speed max --force"
    return [
        f"{flight} {options(wire, carrier)} --to {name} --duration {seconds}"
        for name, (wire, carrier, seconds) in RECORDINGS.items()
    ]
