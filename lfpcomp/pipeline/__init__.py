"""Run decoders on your own recordings: inspect, score and compare them, and apply a model."""

from ._report import remarks
from .apply import predict
from .comparison import compare
from .options import DecodeOptions
from .output import Comparison, Decoding, read_decoding
from .recordings import inspect
from .run import decode

__all__ = [
    "Comparison",
    "DecodeOptions",
    "Decoding",
    "compare",
    "decode",
    "inspect",
    "predict",
    "read_decoding",
    "remarks",
]
