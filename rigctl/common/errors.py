"""The errors that reach a user. Each message names the cause and needs no traceback."""


class RigctlError(Exception):
    """Something failed."""


class InputError(RigctlError, ValueError):
    """A file, option or value is wrong. Nothing was changed."""


class RefusedError(RigctlError):
    """The engine will not do that in its present state. Nothing was changed."""


class NoEngineError(RigctlError):
    """The rig's engine is not running, or does not answer."""


class StoppedError(RigctlError):
    """What a script was waiting for was cut short: by a trip, or by someone switching off."""
