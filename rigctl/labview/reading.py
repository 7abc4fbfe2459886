"""Read a LabVIEW file by what it holds: its name says little."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rigctl.common.errors import InputError
from rigctl.labview import lvm, tdms
from rigctl.labview.bare import BareReader
from rigctl.labview.lines import open_lines
from rigctl.labview.log import Log, ReadOptions
from rigctl.labview.spool import spool_beside

_NOT_LOGS = {
    b"TDSh": "is the index of a TDMS file: import the .tdms file itself",
    b"\x89HDF": "is already an HDF5 file",
    b"PK\x03\x04": "is a workbook or a zip file: save the table as tab-separated text",
}


@contextmanager
def read_log(path: Path, options: ReadOptions, out: Path) -> Iterator[Log]:
    try:
        with path.open("rb") as file:
            tag = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if tag in _NOT_LOGS:
        raise InputError(f"{path}: {_NOT_LOGS[tag]}")
    with spool_beside(out) as spool:
        log = Log(path, options, spool)
        if tag == tdms.TAG:
            tdms.read_tdms(log)
        else:
            with open_lines(path) as lines:
                if separator := lvm.separator_of(lines):
                    lvm.LvmReader(log, lines, separator).read()
                else:
                    BareReader(log, lines).read()
        if not any(channel.values.length for channel in log.channels):
            raise log.error(
                None, " ".join(["holds no samples.", *(e.text for e in log.events[:1])])
            )
        yield log
