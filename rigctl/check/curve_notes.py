"""What had to be corrected or assumed to read a rig's curves."""

from collections import defaultdict

from rigctl.check.findings import Finding
from rigctl.rig.rig import Rig


def curve_findings(rig: Rig) -> list[Finding]:
    """One for each note, however many thermometers share its file."""
    sharing: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for name, curve in rig.curves.items():
        for note in curve.description.notes:
            sharing[rig.file.thermometer[name].curve, note].append(name)
    return [
        Finding(f"curve of {', '.join(names)}", "warning", f"{file}: {note}")
        for (file, note), names in sharing.items()
    ]
