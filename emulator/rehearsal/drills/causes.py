"""The causes that a trainee chooses from. Every drill has the same list, so it hints at none."""

from emulator.profile.faults import LINK_FAULTS

CAUSES = {
    "antenna_stowed": "The antenna did not deploy",
    "antenna_damaged": "The antenna is broken or shorted",
    "out_of_range": "The plasma moved a resonance out of the sweep",
    "bubble": "A plasma bubble",
    "interference": "Interference",
    "reset": "The probe reset itself",
    "overheating": "The probe is overheating",
    "low_supply": "The supply is low",
    "electronics": "A gain step or a stuck bit",
    "clock": "The probe's clock is wrong",
    "ignored_commands": "The probe ignores commands",
    "link": "The link, not the probe",
}

CAUSE_OF_FAULT = dict.fromkeys(LINK_FAULTS, "link") | {
    "watchdog_reset": "reset",
    "clock_drift": "clock",
    "clock_jump": "clock",
    "stuck_bit": "electronics",
    "gain_step": "electronics",
    "broken_antenna": "antenna_damaged",
    "shorted_antenna": "antenna_damaged",
    "overheating": "overheating",
    "low_supply": "low_supply",
    "ignored_commands": "ignored_commands",
}
