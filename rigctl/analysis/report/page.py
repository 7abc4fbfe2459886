"""The report of one run or many, as a page and as a folder of figures."""

import base64
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import jinja2

from rigctl.analysis.batch import Job, Outcome, carry_out
from rigctl.analysis.report.contents import CLOSING_PARTS, OPENING_PARTS, Block, overall_blocks
from rigctl.analysis.report.drawing import Picture
from rigctl.analysis.result_files import REPORT_START, require_replaceable, write_result
from rigctl.common.errors import InputError


class Report:
    """The report on one or more analysed runs."""

    def __init__(self, outcomes: Sequence[Outcome], formats: Sequence[str]) -> None:
        self._failures = [outcome.error for outcome in outcomes if outcome.error]
        self._runs = [(each.analysis, each.blocks) for each in outcomes if each.analysis]
        analyses = [analysis for analysis, _ in self._runs]
        self._opening = overall_blocks(OPENING_PARTS, analyses, formats)
        self._closing = overall_blocks(CLOSING_PARTS, analyses, formats)

    def html(self) -> bytes:
        """Needs the format `svg`."""
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
        page = environment.get_template("page.html").render(
            runs=self._runs,
            opening=self._opening,
            closing=self._closing,
            failures=self._failures,
            version=version("rigctl"),
        )
        return f"{REPORT_START}\n{page.strip()}\n".encode(errors="replace")

    def write_figures(self, folder: Path, extension: str) -> int:
        """Return how many. Each is named for its run."""
        groups: dict[str, Sequence[Block]] = {"runs": [*self._opening, *self._closing]}
        for number, (run, blocks) in enumerate(self._runs, start=1):
            groups[f"{run.name}-{number}" if run.name in groups else run.name] = blocks
        files = {
            folder / f"{prefix}_{block.name}.{extension}": block.files[extension]
            for prefix, blocks in groups.items()
            for block in blocks
            if isinstance(block, Picture)
        }
        for path, content in files.items():
            write_result(path, content)
        return len(files)


def write_report(run: Path, report: Path) -> None:
    """The page for one run, with every default."""
    require_replaceable(report, REPORT_START)
    outcome = carry_out(Job(run, figure_formats=("svg",)))
    if outcome.error:
        raise InputError(outcome.error)
    write_result(report, Report([outcome], ("svg",)).html())
