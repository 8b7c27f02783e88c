"""A CDF's global attributes. An archive wants them to agree with the file's name."""

import re
from datetime import UTC, datetime
from importlib.metadata import version

# As in `rocket-36_ip_l2-density_20210210t0830_v1.2`. The date may also be a day of the year.
_NAME = re.compile(r"([\w-]+?)_\d{7}[\w-]*_v(\d+(?:\.\d+)*)", re.ASCII | re.IGNORECASE)
_DATA_TYPE = re.compile(r"[lhk]\d|ql", re.IGNORECASE)
_OURS = "Impedance probe emulator and receiver"


def global_attributes(stem: str, recording: str, raw: bool, first_time: float) -> dict[str, str]:
    """A file that is not named in the ISTP way says inside what such a name would be."""
    level, contents = ("l1", "impedance sweeps") if raw else ("l2", "electron density")
    if not (named := _NAME.fullmatch(stem)):
        stem = f"ionoprobe_{level}_ip_{datetime.fromtimestamp(first_time, UTC):%Y%m%d}_v01"
        return global_attributes(stem, recording, raw, first_time)
    source, descriptor, parts = "ionoprobe", "ip", named[1].split("_")
    if len(parts) == 3 and _DATA_TYPE.match(parts[1]):
        source, level, descriptor = parts
    elif len(parts) == 3:
        source, descriptor, level = parts
    return {
        "Project": f"ionoprobe>{_OURS}",
        "Mission_group": "ionoprobe",
        "Source_name": f"{source}>{_OURS if source == 'ionoprobe' else source}",
        "Discipline": "Space Physics>Ionospheric Science",
        "Descriptor": f"{descriptor}>Impedance probe",
        "Instrument_type": "Plasma and Solar Wind",
        "Data_type": f"{level}>{contents.capitalize()}",
        "Data_version": named[2],
        "Logical_source": named[1],
        "Logical_source_description": f"Impedance probe, {contents}",
        "Logical_file_id": stem,
        "PI_name": "Not given",
        "PI_affiliation": "Not given",
        "TEXT": f"{contents.capitalize()} from the recording {recording}",
        "Generated_by": f"ionoprobe {version('ionoprobe')}",
    }
