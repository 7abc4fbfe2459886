"""The engine's rotating log file."""

import atexit
import logging
import queue
from logging.handlers import QueueHandler, QueueListener, RotatingFileHandler
from pathlib import Path

from rigctl.common.formatting import file_name
from rigctl.common.paths import home


def log_file(rig_name: str) -> Path:
    return home("logs") / f"{file_name(rig_name)}.log"


def log_to_file(rig_name: str) -> None:
    """Log through a thread, so that a slow disk cannot hold up whoever logs."""
    handler = RotatingFileHandler(
        log_file(rig_name), maxBytes=2_000_000, backupCount=5, encoding="utf-8"
    )
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    records: queue.Queue[logging.LogRecord] = queue.Queue()
    listener = QueueListener(records, handler)
    listener.start()
    atexit.register(listener.stop)
    logging.raiseExceptions = False  # a full disk
    # Only our own loggers: a library's may quote an address with a password in it.
    for name in ("rigctl", "drivers", "__main__"):
        logging.getLogger(name).addHandler(QueueHandler(records))
        logging.getLogger(name).setLevel(logging.INFO)
    logging.getLogger().addHandler(logging.NullHandler())
