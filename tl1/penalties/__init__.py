"""What "sparse" means: each penalty knows its value, its slope and its proximal map."""

from tl1.penalties.base import Penalty, SeparablePenalty
from tl1.penalties.curved import TL1, Log, Lp, PiE
from tl1.penalties.differences import L1MinusL2, L1MinusLr, L1MinusTopQ
from tl1.penalties.piecewise import CEL0, L0, L1, MCP, SCAD, CappedL1

# A penalty's place here gives it its colour, so new ones go at the end.
_TABLE: list[type[Penalty]] = [
    L1,
    TL1,
    Lp,
    L1MinusL2,
    MCP,
    SCAD,
    PiE,
    Log,
    CappedL1,
    L0,
    CEL0,
    L1MinusLr,
    L1MinusTopQ,
]
PENALTIES = {kind.name: kind for kind in _TABLE}

__all__ = [
    "CEL0",
    "L0",
    "L1",
    "MCP",
    "PENALTIES",
    "SCAD",
    "TL1",
    "CappedL1",
    "L1MinusL2",
    "L1MinusLr",
    "L1MinusTopQ",
    "Log",
    "Lp",
    "Penalty",
    "PiE",
    "SeparablePenalty",
]
