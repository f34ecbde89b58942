"""Run a decoder on your own recording: inspect it, score it with a report, and apply a model."""

from ._report import remarks
from .apply import predict
from .options import DecodeOptions
from .output import Decoding, read_decoding
from .recordings import inspect
from .run import decode

__all__ = ["DecodeOptions", "Decoding", "decode", "inspect", "predict", "read_decoding", "remarks"]
