"""The dimensionless numbers, the published fits, and the same laws refitted to these runs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from matplotlib.artist import Artist

from rigctl.analysis.correlating import Point, points_of
from rigctl.analysis.listings import NOTHING, Listing
from rigctl.analysis.report.drawing import GREY, Chart, colour, legend_below, panels
from rigctl.analysis.run_analysis import RunAnalysis
from rigctl.common.errors import InputError
from rigctl.physics.correlations import FORMS, Equation, PowerLaw, beyond_the_fits
from rigctl.physics.fluids import FluidName
from rigctl.physics.refitting import Refit, Score, refit, score
from rigctl.store.run_reader import Run

_SYMBOLS = {
    "karman": "Ka",
    "jakob": "Ja",
    "prandtl": "Pr",
    "bond": "Bo",
    "length_ratio": "L_r",
    "fill": "fill",
}
_SCORES = ("R²", "RMS error (W/m²)")
_LEAST_LOAD_SPAN = 1.2  # the greatest over the least, for a fit to mean anything


def numbers_listing(run: Run, analysis: RunAnalysis) -> Iterator[Listing]:
    points = _points(analysis)
    if not points or analysis.rig is None:
        return
    doubt = beyond_the_fits(analysis.rig.file.fluid, points[0].geometry)
    rows = [
        [
            str(point.step),
            point.section,
            *(f"{number:.4g}" for number in point.numbers[:4]),
            f"{point.load_w:.4f}",
            *(_watts(point.load_by_w(point.published(equation))) for equation in FORMS),
        ]
        for point in points
    ]
    headings = ("step", "section", "Ka", "Ja", "Pr", "Bo", "load (W)")
    notes = [
        "Steps with both ends inside the dome. The last columns are the loads that the published "
        "fits expect, less the share of any heater that held the condensers (eq. 6-16).",
        *([f"Not to be relied on: {doubt}."] if doubt else []),
    ]
    yield Listing(
        "Dimensionless numbers", (*headings, *(f"eq. {e} (W)" for e in FORMS)), rows, notes
    )


def fits(analyses: Sequence[RunAnalysis]) -> Iterator[Chart | Listing]:
    by_fluid: dict[FluidName, list[Point]] = {}
    for analysis in analyses:
        if analysis.rig:
            by_fluid.setdefault(analysis.rig.file.fluid, []).extend(_points(analysis))
    for fluid, points in by_fluid.items():
        if refits := _refits(points):
            applies = not any(beyond_the_fits(fluid, point.geometry) for point in points)
            yield _parity(fluid, points, refits, with_published=applies)
            yield _laws(fluid, points, refits, with_published=applies)
            yield _sensitivity(fluid, refits)


def _points(analysis: RunAnalysis) -> list[Point]:
    return [point for step in analysis.steps for point in points_of(step, analysis.rig)]


def _refits(points: list[Point]) -> dict[Equation, Refit]:
    fluxes, refits = [point.flux_w_per_m2 for point in points], {}
    if fluxes and max(fluxes) > _LEAST_LOAD_SPAN * min(fluxes):
        for equation in FORMS:
            with suppress(InputError):  # too few steps for this law
                refits[equation] = refit([point.numbers for point in points], fluxes, equation)
    return refits


def _parity(
    fluid: str, points: list[Point], refits: dict[Equation, Refit], *, with_published: bool
) -> Chart:
    figure, axes = panels(len(refits), sharex=True)
    key: dict[str, Artist] = {}
    for axis, (equation, found) in zip(axes, refits.items(), strict=True):
        laws = {"refitted": [found.law] * len(points)}
        if with_published:
            laws["published"] = [point.published(equation) for point in points]
        for number, (name, each) in enumerate(laws.items()):
            pairs = [(p.load_w, p.load_by_w(law)) for p, law in zip(points, each, strict=True)]
            if known := [pair for pair in pairs if pair[1] is not None]:
                measured_w, fitted_w = zip(*known, strict=True)
                (key[name],) = axis.plot(measured_w, fitted_w, "ox"[number], color=colour(number))
        axis.axline((0, 0), slope=1, color=GREY, linewidth=0.6, zorder=1)
        axis.set(title=f"eq. {equation}", xlabel="Measured load (W)")
    axes[0].set(ylabel="Correlation's load (W)")
    legend_below(figure, key)
    return Chart(
        f"correlations-{fluid}", f"The correlations against the loads, for {fluid}.", figure
    )


def _laws(
    fluid: str, points: list[Point], refits: dict[Equation, Refit], *, with_published: bool
) -> Listing:
    rows, measured = [], [point.flux_w_per_m2 for point in points]
    for equation, found in refits.items():
        fluxes = [point.published(equation).flux_w_per_m2(point.numbers) for point in points]
        if with_published and len(known := [f for f in fluxes if f is not None]) == len(points):
            rows.append([equation, "published", *_cells(score(known, measured)), NOTHING])
        rows.append([equation, "refitted", *_cells(found.score), _formula(found.law)])
    unused = {_SYMBOLS[name] for found in refits.values() for name in found.unused}
    notes = [f"Least squares in the flux at the bore, over {len(points)} points of all sections."]
    if unused:
        notes.append(f"Left out, as unknown or constant here: {', '.join(sorted(unused))}.")
    return Listing(
        f"Correlations for {fluid}", ("eq.", "fit", *_SCORES, "flux (W/m²)"), rows, notes
    )


def _sensitivity(fluid: str, refits: dict[Equation, Refit]) -> Listing:
    rows = [
        [equation, _SYMBOLS[name], *_cells(without)]
        for equation, found in refits.items()
        for name, without in found.without.items()
    ]
    notes = [
        "Each row is the best fit of the other numbers. The worse it is, the more that one adds."
    ]
    return Listing(
        f"Leaving one number out, for {fluid}", ("eq.", "without", *_SCORES), rows, notes
    )


def _cells(found: Score) -> list[str]:
    return [f"{found.r_squared:.5f}", f"{found.rms_w_per_m2:.3g}"]


def _formula(law: PowerLaw) -> str:
    # With an offset the law is a small difference of large terms, so it needs all these digits.
    powers = " ".join(f"{_SYMBOLS[name]}^{power:.12g}" for name, power in law.exponents.items())
    offset = f" {law.offset_w_per_m2:+.12g}" if law.offset_w_per_m2 else ""
    return f"{law.scale_w_per_m2:.12g} {powers}{offset}"


def _watts(load_w: float | None) -> str:
    return NOTHING if load_w is None else f"{load_w:.4f}"
