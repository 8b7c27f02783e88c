"""The carriers, and the recordings in them, that the fuzzer starts from."""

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
RECORDINGS = {
    "tm.bin": ("ccsds-tm", 0.5),
    "kiss.bin": ("ax25-kiss", 2),
    "pcm.bin": ("rocket-pcm", 0.5),
    "pcm.ch10": ("rocket-pcm", 0.5),
    "odd-tm.bin": ("tm.yaml", 2),
    "odd-pcm.bin": ("pcm.yaml", 1),
    "odd-pcm.ch10": ("pcm.yaml", 1),
}
"""Each one's carrier, and how many seconds it holds."""


def seed_commands(folder: Path) -> list[str]:
    """Writes the files, and gives the commands that make the recordings."""
    for name, text in FILES.items():
        (folder / name).write_text(text)
    flight = "emulate paper-fig3 --set sweep.points=64 --set sweep.rate_hz=5 --speed max --force"
    return [
        f"{flight} --carrier {carrier} --to {name} --duration {seconds}"
        for name, (carrier, seconds) in RECORDINGS.items()
    ]
