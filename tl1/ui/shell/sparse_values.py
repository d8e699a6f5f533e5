"""From a page's settings to a sparse problem and its method, in a worker as on the page."""

from tl1.experiments.runs import Method
from tl1.plots.parts import Values
from tl1.problems import SparseProblem
from tl1.sparse import SOLVERS
from tl1.sparse.inputs import MODEL_KEYWORDS
from tl1.sparse.system import NOISE_BALL, SPARSITY

METHOD = "method."
FOLLOWS = "follows"  # after a method's prefix: its model changes with the noise
ASSUMED = {MODEL_KEYWORDS[model].name: model for model in (SPARSITY, NOISE_BALL)}


def suggested(k: int, noise: float) -> dict[str, float]:
    """For each model that assumes something of the problem, what its keyword opens on."""
    return {SPARSITY: max(k, 1), NOISE_BALL: max(noise or 0.01, 1e-4)}


def model_for(solver: str, noise: float) -> str:
    """The model that suits this noise, of those that the solver has. Auto finds its own."""
    models = SOLVERS[solver].models
    tolerant = noise and solver != "auto" and NOISE_BALL in models
    return NOISE_BALL if tolerant else models[0]


def method_in(values: Values, prefix: str, k: int, noise: float) -> Method:
    """An assumed sparsity or noise that is None, and a model that `FOLLOWS`, suit the problem."""
    told = {key.removeprefix(prefix): values[key] for key in values if key.startswith(prefix)}
    if told.pop(FOLLOWS, False) and model_for(told["solver"], noise) != NOISE_BALL:
        del told["noise"]
    assumed = suggested(k, noise)
    told |= {key: assumed[ASSUMED[key]] for key in ASSUMED if told.get(key, 0) is None}
    return Method.from_settings(told)


def problem_in(values: Values) -> SparseProblem:
    return SparseProblem(**{p.name: values[p.name] for p in SparseProblem.parameters()})
