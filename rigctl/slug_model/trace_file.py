"""A prediction as an HDF5 file, which plain h5py, HDFView and MATLAB read."""

import io
import os
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from rigctl.analysis.result_files import write_result
from rigctl.common.errors import InputError
from rigctl.slug_model.prediction import TRACE_UNITS, Prediction
from rigctl.slug_model.properties import Floats


def require_new(path: str | os.PathLike[str]) -> Path:
    if os.path.lexists(path):
        raise InputError(f"{path}: already exists, and is left as it is")
    return Path(path)


def save_trace(prediction: Prediction, path: str | os.PathLike[str]) -> None:
    content, frames = io.BytesIO(), prediction.frames
    with h5py.File(content, "w") as file:
        file.attrs.update(
            model_format_version=1, software_version=version("rigctl"), simulated=True
        )
        for name, fields in (
            ("design", prediction.design.model_dump()),
            ("summary", asdict(prediction.summary)),
        ):
            attributes = file.create_group(name).attrs
            for key, value in fields.items():
                if value is not None:
                    attributes[key] = value
        for name, values in prediction.trace.items():
            _add(file, f"trace/{name}", values, TRACE_UNITS[name])
        _add(file, "spectrum/frequency", prediction.frequency_hz, "Hz")
        _add(file, "spectrum/t_evap", prediction.density_k2_per_hz, "K^2/Hz")
        _add(file, "frames/time", np.array([frame.time_s for frame in frames]), "s")
        _add(file, "frames/slug_rear", _padded([frame.rears_m for frame in frames]), "m")
        _add(file, "frames/slug_length", _padded([frame.lengths_m for frame in frames]), "m")
        _add(file, "frames/t_wall", _padded([frame.wall_k for frame in frames]), "K")
    write_result(require_new(path), content.getvalue())


def _add(file: Any, name: str, values: Any, units: str) -> None:
    file.create_dataset(name, data=values).attrs["units"] = units


def _padded(rows: list[Floats]) -> Any:
    table = np.full((len(rows), max(map(len, rows), default=0)), np.nan, np.float32)
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table
