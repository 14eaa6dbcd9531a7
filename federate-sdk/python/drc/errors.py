"""What the package raises. `drc.hla` has a subclass of `RtiError` for each of the standard's."""


class Error(Exception):
    """The base of them all."""


class RtiError(Error):
    """The RTI has refused a call, or cannot be reached."""


class ModelError(Error, LookupError):
    """The object model cannot be read, or has no class or member of some name."""


class EncodeError(Error, ValueError):
    """A value does not fit its data type."""


class DecodeError(Error, ValueError):
    """Bytes are no value of their data type."""


class OutcomeUnknown(Error):
    """A life died as it was to run an action, which may have run wholly, in part or not at all."""
