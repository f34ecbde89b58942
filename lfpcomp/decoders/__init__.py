"""The papers' decoders, as scikit-learn estimators."""

from .anova_lda import AnovaLDA
from .codes import direction_code
from .csp_ecoc import CSPECOC
from .ecoc import ECOCClassifier
from .kalman import KalmanDecoder
from .pls import PLSDecoder
from .shrunk_lda import ShrunkLDA
from .streaming import StreamingDecoder
from .wiener import WienerCascade

__all__ = [
    "AnovaLDA",
    "CSPECOC",
    "ECOCClassifier",
    "KalmanDecoder",
    "PLSDecoder",
    "ShrunkLDA",
    "StreamingDecoder",
    "WienerCascade",
    "direction_code",
]
