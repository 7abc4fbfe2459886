"""The warning that stands while a real rig reads through typical curves."""

from rigctl.rig.rig import Rig


def typical_curve_warning(rig: Rig) -> str | None:
    names = [name for name, curve in rig.curves.items() if curve.typical]
    if not names:
        return None
    return (
        f"A typical curve, not a calibration, converts {', '.join(names)}: these temperatures "
        "are approximate. Name each sensor's own curve file in the rig file; "
        "`rigctl recalibrate` can then correct this run."
    )
