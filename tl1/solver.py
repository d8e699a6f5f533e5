"""How a solver declares itself to the library calls, the pages and the command line."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Concatenate, Generic, TypeVar

from tl1.driver import Iterates
from tl1.errors import InputError
from tl1.parameters import Parameter
from tl1.penalties import Penalty

T = TypeVar("T")

MAX_ITER = Parameter("max_iter", 1, "Iterations", "The most it may take.", limits=(1, 1e9))
TOL = Parameter("tol", 0.0, "Tolerance", "It stops once a step changes the answer this little.")


@dataclass(frozen=True)
class Needs:
    """What a solver needs of a penalty, as a test and in words."""

    met_by: Callable[[Penalty], bool]
    words: str


NO_PENALTY = Needs(lambda penalty: False, "no penalty")
DC_FORM = Needs(lambda penalty: penalty.has_dc_form, "a penalty with a DC form (any but L0)")
PROX = Needs(lambda penalty: penalty.has_prox, "a penalty with a known proximal map")
SEPARABLE_PROX = Needs(
    lambda penalty: penalty.separable and penalty.has_prox,
    "a penalty that acts on each entry alone and has a proximal map",
)


def only(*kinds: type[Penalty]) -> Needs:
    return Needs(
        lambda penalty: isinstance(penalty, kinds), " or ".join(kind.__name__ for kind in kinds)
    )


@dataclass(frozen=True)
class Solver(Generic[T]):
    """`iterate(task, penalty, **options)` is a generator. All solvers of a table take one kind of
    task T: a `System`, a `MatrixTask`, an `InpaintingTask` or an `MriTask`.
    """

    name: str
    label: str
    summary: str  # about two lines, for a student
    source: str
    iterate: Callable[Concatenate[T, Any, ...], Iterates]
    needs: Needs = NO_PENALTY
    default_penalty: Penalty | None = None
    options: tuple[Parameter, ...] = ()
    models: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()  # what it can do that others cannot: "nonnegative", "complex"
    max_iter: int = 1000
    tol: float = 0.0
    # Options that have an effect with one kind of penalty only. Pages hide them otherwise.
    only_with: Mapping[str, type[Penalty]] = field(default_factory=dict, hash=False)

    def checked_penalty(self, penalty: object) -> Penalty | None:
        if penalty is None:
            return self.default_penalty
        if not isinstance(penalty, Penalty):
            raise InputError(
                f"penalty cannot be {penalty!r:.60}. Pass one from tl1.penalties, such as TL1(a=1)."
            )
        if not self.needs.met_by(penalty):
            raise InputError(
                f"penalty {penalty!r} does not suit solver {self.name!r}, which takes "
                f"{self.needs.words}. Change one of the two."
            )
        return penalty

    def checked_options(self, given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The keywords for `iterate` and those for `drive`, with the defaults filled in."""
        given = {name: value for name, value in given.items() if value is not None}
        budget = {
            "max_iter": MAX_ITER.check(given.pop("max_iter", self.max_iter)),
            "tol": TOL.check(given.pop("tol", self.tol)),
        }
        options = {p.name: p.check(given.pop(p.name, p.default)) for p in self.options}
        if given:
            raise InputError(
                f"{next(iter(given))} is not an option of solver {self.name!r}. "
                f"It takes {', '.join([*options, *budget])}."
            )
        return options, budget


@dataclass(frozen=True)
class Setup(Generic[T]):
    """A solver, with a penalty and options that have been checked against it."""

    solver: Solver[T]
    penalty: Penalty | None
    options: dict[str, Any]
    budget: dict[str, Any]  # the keywords for `drive`

    @classmethod
    def of(cls, solver: Solver[T], penalty: object, /, **given: Any) -> "Setup[T]":
        return cls(solver, solver.checked_penalty(penalty), *solver.checked_options(given))

    def iterate(self, task: T, /, **changes: Any) -> Iterates:
        return self.solver.iterate(task, self.penalty, **self.options | changes)


def by_name(*solvers: Solver[T]) -> dict[str, Solver[T]]:
    return {solver.name: solver for solver in solvers}
