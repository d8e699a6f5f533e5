"""What "sparse" means: each penalty knows its value, its slope and its proximal map."""

from tl1.penalties import curved, differences, piecewise
from tl1.penalties.base import Penalty, SeparablePenalty
from tl1.penalties.curved import TL1, Log, Lp, PiE
from tl1.penalties.differences import L1MinusL2, L1MinusLr, L1MinusTopQ
from tl1.penalties.piecewise import CEL0, L0, L1, MCP, SCAD, CappedL1

# A penalty's place here gives it its colour, so new ones go at the end.
_TABLE: list[type[Penalty]] = [
    piecewise.L1,
    curved.TL1,
    curved.Lp,
    differences.L1MinusL2,
    piecewise.MCP,
    piecewise.SCAD,
    curved.PiE,
    curved.Log,
    piecewise.CappedL1,
    piecewise.L0,
    piecewise.CEL0,
    differences.L1MinusLr,
    differences.L1MinusTopQ,
]
PENALTIES = {kind.name: kind for kind in _TABLE}
# A line in the table is enough to import a penalty from here. The names below are for editors.
globals().update({kind.__name__: kind for kind in _TABLE})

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
