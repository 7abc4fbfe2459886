"""The sections' results over a whole run, with the corrections that need all of its steps."""

from collections.abc import Mapping

from rigctl.analysis.parasitic import Parasitic, parasitic_heats
from rigctl.analysis.sections import Section, SectionResult
from rigctl.analysis.settled import Settled
from rigctl.analysis.tail_correction import TailCorrection
from rigctl.rig.rig import Rig
from rigctl.store.run_reader import Run


class RunSections:
    """The results of the steps so far. Each new step may improve the earlier ones."""

    def __init__(self, rig: Rig, run: Run) -> None:
        self._rig, self._is_simulated = rig, bool(run.attributes.get("simulated"))
        self._results: list[SectionResult] = []
        self._tails = TailCorrection(rig, run.channels)

    def add(self, run: Run, settled: Settled) -> list[tuple[Section, SectionResult]]:
        """Take the next step. What is returned is not yet corrected."""
        sections = [Section(settled, self._rig, name) for name in self._rig.file.section]
        results = [section.result() for section in sections]
        self._tails.learn(run, settled, sections)
        self._results += results
        return list(zip(sections, results, strict=True))

    def corrected(self) -> tuple[list[SectionResult], Mapping[str, Parasitic]]:
        """Each step's sections in turn, and what the steps with no load show."""
        results = self._tails.corrected(self._results)
        heats = parasitic_heats(self._rig, results, is_simulated=self._is_simulated)
        return [heats[each.section].applied(each) for each in results], heats
