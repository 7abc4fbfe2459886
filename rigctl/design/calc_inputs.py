"""A calculation's inputs: what is given outright, over what the rig file says."""

import os
from numbers import Integral, Real

from pydantic import BaseModel, field_validator

from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.common.toml_schema import Table
from rigctl.physics.fluids import Fluid, fluid_named
from rigctl.rig.rig_files import load_rig
from rigctl.rig.schema import RigFile

RigName = str | os.PathLike[str] | None

_LEAST, _GREATEST = 1e-15, 1e9  # no real input is beyond these, and within them nothing overflows


class Quantities(Table):
    """The base of a calculation's checked inputs. It accepts NumPy's numbers too."""

    @field_validator("*", mode="before")
    @classmethod
    def _plain(cls, value: object) -> object:
        """NumPy's numbers become Python's, which are the only ones that a strict model takes."""
        if isinstance(value, bool) or not isinstance(value, Real):
            return value
        number = int(value) if isinstance(value, Integral) else float(value)
        if number and not _LEAST <= abs(number) <= _GREATEST:
            raise ValueError(f"is out of range; found {str(number)[:20]}")
        return number


class Inputs:
    """The source of a calculation's inputs: the given values first, then the rig file."""

    def __init__(self, what: str, rig: RigName = None, fluid: str | None = None) -> None:
        self.what = what
        self.file: RigFile | None = None if rig is None else load_rig(rig).file
        self._rig, self._fluid = rig, fluid

    @property
    def fluid(self) -> Fluid:
        if self._fluid is not None:
            return fluid_named(self._fluid.lower())
        if self.file is None:
            raise InputError(f"{self.what}: give either rig or fluid")
        return fluid_named(self.file.fluid)

    def read(
        self, model: type[toml_schema.Model], table: str = "", /, **given: object
    ) -> toml_schema.Model:
        """Fill a model from the values that are not None, and the rest from the rig's table."""
        source: BaseModel | None = getattr(self.file, table, None)
        values = {key: value for key, value in source or () if key in model.model_fields}
        values |= {key: each for key, each in given.items() if each is not None}
        lacks = any(f.is_required() and key not in values for key, f in model.model_fields.items())
        try:
            return toml_schema.validate(model, values, self.what)
        except InputError as error:
            if table and self.file and source is None and lacks:
                raise InputError(f"{self._rig} has no [{table}] table\n{error}") from error
            raise
