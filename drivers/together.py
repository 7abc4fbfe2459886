"""Change the outputs of several DAQs as one, so that their sines start in phase."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from drivers.errors import InstrumentError
from drivers.interfaces import AnalogOutput
from drivers.waveform import OFF, Waveform

_Change = tuple[AnalogOutput, Mapping[str, Waveform]]


@contextmanager
def write_together(outputs: Iterable[AnalogOutput]) -> Iterator[None]:
    """Gather the writes to these outputs, and make them at the end.

    What goes off goes first, even if the block raises. A device that fails does not stop the
    others, and its `InstrumentError` is raised once they are done.
    """
    changes: list[_Change] = []
    for output in outputs:
        output._held_back = {}
        changes.append((output, output._held_back))
    try:
        yield
    except BaseException:
        with suppress(InstrumentError):  # the block's own error says more
            _make([(output, _offs(waveforms)) for output, waveforms in changes])
        raise
    _make(changes)


def _offs(waveforms: Mapping[str, Waveform]) -> dict[str, Waveform]:
    return {channel: each for channel, each in waveforms.items() if each == OFF}


def _make(changes: Sequence[_Change]) -> None:
    for output, _ in changes:
        output._held_back = None
    changes = [change for change in changes if change[1]]
    if len(changes) == 1:  # there is nothing to keep in step with
        output, waveforms = changes[0]
        output.apply(waveforms)
    elif changes:
        _make_in_stages(changes)


def _make_in_stages(changes: Sequence[_Change]) -> None:
    errors: list[InstrumentError] = []
    plans: list[Iterator[Callable[[], None]]] = []
    for output, waveforms in changes:
        try:
            plans.append(iter(output.stages(waveforms)))
        except InstrumentError as error:
            errors.append(error)
    while plans:
        for plan in plans.copy():
            try:
                if stage := next(plan, None):
                    stage()
                    continue
            except InstrumentError as error:
                errors.append(error)
            plans.remove(plan)
    if errors:
        raise InstrumentError("; ".join(map(str, errors))) from errors[0]
