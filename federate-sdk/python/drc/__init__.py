"""HLA federates in Python that survive a crash. `join` is the place to start."""

from . import hla
from ._native import __version__
from .ambassador import Ambassador
from .classes import Message, Object, Publication, Step, Subscription
from .errors import DecodeError, EncodeError, Error, ModelError, OutcomeUnknown, RtiError
from .federate import Federate, join
from .journal import read
from .model import ObjectModel

__all__ = [
    "Ambassador",
    "DecodeError",
    "EncodeError",
    "Error",
    "Federate",
    "Message",
    "ModelError",
    "Object",
    "ObjectModel",
    "OutcomeUnknown",
    "Publication",
    "RtiError",
    "Step",
    "Subscription",
    "__version__",
    "hla",
    "join",
    "read",
]
