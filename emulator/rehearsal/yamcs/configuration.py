"""The folder from which Yamcs runs."""

from pathlib import Path

from emulator.links.address import Address
from emulator.rehearsal.yamcs.data_links import CARRIER_FILE, carrier_text, data_links
from emulator.rehearsal.yamcs.parameters import Limits, receiver_xtce
from emulator.support.errors import InputError
from emulator.support.files import check_outputs, write_file, writing
from firmware_protocol.dictionaries import render
from firmware_protocol.dictionaries.templates import fill

HOST, INSTANCE = "127.0.0.1", "ionoprobe"


def write_configuration(
    folder: Path, link: Address, port: int, force: bool, density_limits_m3: Limits | None = None
) -> None:
    """A file that is already as it should be is left alone, and needs no `force`."""
    here = __name__.rpartition(".")[0]
    texts = {
        "etc/yamcs.yaml": fill(here, "yamcs.yaml.in", host=HOST, port=port, instance=INSTANCE),
        f"etc/yamcs.{INSTANCE}.yaml": fill(here, "instance.yaml.in", links=data_links(link)),
        "etc/processor.yaml": fill(here, "processor.yaml.in"),
        "mdb/ionoprobe.xml": render("xtce", apids=link.apids),
        "mdb/receiver.xml": receiver_xtce(density_limits_m3),
    }
    if link.carrier:
        texts[CARRIER_FILE] = carrier_text(link.carrier)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; give a folder's name")
    with writing(folder):
        files = {folder / name: text.encode() for name, text in texts.items()}
        changed = {
            path: data
            for path, data in files.items()
            if not (path.is_file() and path.read_bytes() == data)
        }
        check_outputs((path for path in changed if path.exists()), force)
        for path, data in changed.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_file(path, data)
