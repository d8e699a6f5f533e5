"""What the Geometry page offers, draws and says, and what a drag does to its line."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import streamlit as st

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.experiments.geometry import SmallSystem
from tl1.experiments.null_space import check_null_space
from tl1.penalties import L1, TL1, L1OverL2, Penalty, penalty_named
from tl1.plots.geometry import plane_reach, profile_plot, touch_plot, vector_text, with_handles
from tl1.plots.guarantees import condition_parts
from tl1.plots.parts import Frame, Part, Progress, Values, words
from tl1.tables.formats.typed import typed_matrix
from tl1.ui.geometry.guarantees import condition_in
from tl1.words import counted


@dataclass(frozen=True)
class Example:
    A: str
    y: str
    penalty: dict[str, Any]
    note: str

    @property
    def settings(self) -> dict[str, Any]:
        return {"A": self.A, "y": self.y, "level": 1.0, "view": "plane", **self.penalty}


EXAMPLES = {
    "Where L1 goes wrong": Example(
        "5 0 2\n0 5 2",
        "2.5 2.5",
        {"penalty": "tl1", "tl1.a": 1.0},
        "Two small entries cost L1 less than one large one. TL1 charges more for the pair.",
    ),
    "A line in the plane": Example(
        "2 3",
        "3",
        {"penalty": "tl1", "tl1.a": 1.0},
        "The level line grows from the origin, and its corners on the axes reach the line first.",
    ),
    "Zhang and Xin's 3×3": Example(
        "2 1 0\n1 1 1\n0 1 2",
        "1 1 1",
        {"penalty": "tl1", "tl1.a": 1.0},
        "Zhang and Xin, §2.1: L1 ties along a whole segment, and TL1 picks its sparser end.",
    ),
    "Wang's Example 2.1": Example(
        "3 0 1\n0 3 1",
        "1 1",
        {"penalty": "l1-top-q", "l1-top-q.q": 1, "l1-top-q.eps": 0.6},
        "Wang, Example 2.1: with L1 − top-q and q = 1, the answer switches at ε = ½.",
    ),
}


@lru_cache(maxsize=256)
def typed_system(A: str, y: str) -> SmallSystem:
    matrix, values = typed_matrix("A", A), typed_matrix("y", y)
    if 1 not in values.shape:
        raise InputError("y has several rows and columns. Type one number for each row of A.")
    # Checked here alone, since it is slow and no drag can make a solvable system unsolvable.
    if not len((system := SmallSystem(matrix, values.ravel())).corners):
        raise InputError("Ax = y has no solution: its equations conflict. Change A or y.")
    return system


def equation(system: SmallSystem) -> str:
    def matrix(rows: Array) -> str:
        body = r"\\".join("&".join(f"{entry:.4g}" for entry in row) for row in rows)
        return rf"\begin{{bmatrix}}{body}\end{{bmatrix}}"

    return f"{matrix(system.A)}x={matrix(system.y[:, None])}"


def start_of(system: SmallSystem, values: Values) -> Array | None:
    if "start" not in values or not system.is_line:
        return None
    return system.point(float(np.interp(values["start"], (0, 1), system.stretch)))


def geometry_frame(values: Values, job: Progress) -> Frame:
    system = typed_system(values["A"], values["y"])
    penalty, start = penalty_named(values["penalty"], values), start_of(system, values)
    path = system.dca_path(penalty, start) if penalty.has_dc_form else None
    parts = {
        "Answer": answer_in_words(system, penalty),
        "Answer of L1": answer_in_words(system, L1()),
        "Null space": words(null_space_in_words(system, penalty)),
    }
    condition = condition_in(values, system.A)
    facts = {
        "right": parts["Answer"]["tone"] == "good",
        "tie": len(system.minima(penalty).best) > 1,
    }
    facts["l1.right"] = parts["Answer of L1"]["tone"] == "good"
    if isinstance(penalty, TL1 | L1):
        facts["holds"] = condition.holds(penalty.a if isinstance(penalty, TL1) else np.inf)
    if path is not None:
        facts["found"] = _is_least(system, penalty, path[-1])
        parts["DCA"] = words(path_in_words(system, penalty, path))
    if system.plane is not None:
        touch = touch_plot(system, penalty, values["level"], path)
        parts["First touch"] = with_handles(touch, system, start)
    if system.is_line:
        parts["Penalty along the line"] = profile_plot(system, penalty, path, start)
    return Frame(parts | condition_parts(condition, penalty), facts=facts)


def drag_line(values: Values, handle: str, x: float, y: float) -> Values:
    """A and y, once the whole line or one of its corners is taken to a point of the plane."""
    system = typed_system(values["A"], values["y"])
    if system.plane is None or not (system.is_line and system.y.any()):
        return {}
    point, nearest = np.array([x, y]), plane_reach(system) / 30  # at zero all would collapse
    if handle in ("0", "1") and system.corners_move_alone:
        along = point[int(handle)]
        moved = system.with_corner_at(int(handle), np.copysign(max(abs(along), nearest), along))
        return {"A": "\n".join(map(_typed, moved.A))}
    return {"y": _typed(system.through(point, nearest).y)}


def _typed(row: Array) -> str:
    return " ".join(f"{entry + 0.0:.12g}" for entry in row)


def answer_in_words(system: SmallSystem, penalty: Penalty) -> Part:
    best = system.minima(penalty).best
    counts, fewest = np.count_nonzero(best, axis=1), np.count_nonzero(system.corners, axis=1).min()
    if isinstance(penalty, L1OverL2) and any(
        penalty.value(system.kernel) < penalty.value(best[0]) * (1 - 1e-9)
    ):
        return words(
            f"**{penalty.label}** is less far along a null vector than at any corner.", "bad"
        )
    if len(best) > 1:
        more = f" and {len(best) - 2} more" if len(best) > 2 else ""
        tie = f"ties between {vector_text(best[0])} and {vector_text(best[1])}{more}"
        return words(f"**{penalty.label}** {tie}.", "good" if counts.max() == fewest else "bad")
    least = f"**{penalty.label}** is least at {vector_text(best[0])}"
    if counts[0] == fewest:
        return words(f"{least}: right, none is sparser.", "good")
    return words(f"{least}: wrong, not the sparsest.", "bad")


def _is_least(system: SmallSystem, penalty: Penalty, x: Array) -> bool:
    return bool(np.isclose(penalty.value(x), system.minima(penalty).value, rtol=1e-7, atol=1e-12))


def path_in_words(system: SmallSystem, penalty: Penalty, path: Array) -> str:
    found = _is_least(system, penalty, path[-1])
    outcome = "a global minimum" if found else "and misses the global minimum"
    return f"**DCA** stops at {vector_text(path[-1])}, {outcome}."


def null_space_in_words(system: SmallSystem, penalty: Penalty) -> str:
    if isinstance(penalty, L1OverL2):
        return f"The property does not apply to a ratio.\n{null_space_in_words(system, L1())}"
    lines = []
    for each in dict.fromkeys((penalty, L1())):
        check = check_null_space(system.kernel, each)
        if check.counterexample is None:
            lines.append(f"**{each.label}** has it at every order: A has no null vector.")
            continue
        searched = "" if check.proved else " (no counterexample found)"
        holds = f"has it up to order {check.order}{searched}, and " if check.order else ""
        lines.append(
            f"**{each.label}** {holds}fails at order {check.order + 1}, "
            f"on the null vector {vector_text(check.counterexample)}."
        )
    fewest = int(np.count_nonzero(system.corners, axis=1).min())
    best, check = system.minima(penalty).best, check_null_space(system.kernel, penalty)
    right = np.count_nonzero(best, axis=1).max() == fewest
    if right and check.counterexample is not None and check.order < fewest:
        lines.append(
            f"{penalty.label} is right for this y all the same. The property asks that every "
            f"signal with {counted(check.order + 1, 'spike')} be recovered, whatever its place and "
            "height, and one such signal that is lost is enough to fail it."
        )
    return "\n".join(lines)


def show_corners(system: SmallSystem, penalty: Penalty) -> None:
    rows = [
        {"Corner": vector_text(x), "Non-zeros": np.count_nonzero(x), "L1": L1().value(x)}
        | {penalty.label: penalty.value(x)}
        for x in system.corners[np.argsort(penalty.value(system.corners), kind="stable")]
    ]
    st.dataframe(rows, hide_index=True)
    st.caption("The solutions do not form a line. Every minimum is at one of these corners.")


def geometry_python(system: SmallSystem, penalty: Penalty, start: Array | None) -> str:
    program = f"""import tl1
from tl1.penalties import {type(penalty).__name__}

A, y, penalty = {system.A.tolist()}, {system.y.tolist()}, {penalty!r}
corners = {system.corners.tolist()}
print("At the corners:", penalty.value(corners))"""
    if not penalty.has_dc_form:
        return program
    x0 = None if start is None else start.round(12).tolist()
    return f"""{program}
result = tl1.recover(A, y, penalty=penalty, solver="dca", x0={x0})
print("DCA stops at", result.x)"""
