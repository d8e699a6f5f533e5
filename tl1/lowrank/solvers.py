"""The table of matrix completion solvers."""

from dataclasses import replace
from functools import partial

from tl1.lowrank.auto import auto
from tl1.lowrank.classical import factorization, lrgeomcg, nuclear, sirls
from tl1.lowrank.irls import irls
from tl1.lowrank.task import MatrixTask
from tl1.lowrank.thresholding import ts1, ts1_s1, ts1_s2
from tl1.parameters import Parameter
from tl1.penalties import L1, TL1, Lp
from tl1.solver import SEPARABLE_PROX, Solver, by_name, only

RANK = Parameter("rank", 1, "Rank", "The most singular values that the answer may have.")
LAM = Parameter(
    "lam",
    0.0,
    "λ",
    "The weight of the penalty against the misfit. At 0 the observed entries are fitted exactly.",
    slider=(0, 1000),
    log=True,
)
MAX_RANK = Parameter(
    "max_rank",
    0,
    "Rank at most",
    "Where the eigengap estimate starts when no rank is given. 0 is the largest recoverable rank.",
    slider=(0, 60),
)
ACCELERATE = Parameter(
    "accelerate",
    True,
    "Accelerate",
    "A falling threshold and momentum. Without them it is the plain iteration.",
)
FULL_SVD = Parameter(
    "full_svd", False, "Full SVD", "A full SVD in each step in place of one subspace iteration."
)
MONTE_CARLO = Parameter(
    "monte_carlo",
    False,
    "Monte Carlo SVD",
    "The scheme as the thesis ran it: each SVD comes from a random sample of the columns, and "
    "nothing is accelerated.",
)
RESCALE = Parameter(
    "rescale",
    True,
    "Scale γ to the data",
    "Off, the smoothing starts as in the released code: too low for a matrix with large entries.",
)
_solver = partial(Solver, max_iter=3000, tol=1e-9)

SOLVERS: dict[str, Solver[MatrixTask]] = by_name(
    _solver(
        "auto",
        "Automatic",
        "Reweighted least squares with a falling threshold. Entries that it holds out tell it "
        "the rank, or that mixtures of Gaussians suit a real table better.",
        "Kümmerle and Mayrink Verdun's MatrixIRLS, with validation added here",
        auto,
        max_iter=1000,
    ),
    _solver(
        "ts1",
        "TS1, fixed parameters",
        "Puts the observed entries back and applies the penalty's threshold to the singular "
        "values, again and again.",
        "Zhang's thesis, §3.2",
        ts1,
        SEPARABLE_PROX,
        TL1(a=100),
        (LAM, ACCELERATE, FULL_SVD),
    ),
    _solver(
        "ts1-s1",
        "TS1-s1",
        "TS1 that chooses λ in each step, so that as many singular values pass as the rank allows.",
        "Zhang's thesis, Algorithm 6",
        ts1_s1,
        only(TL1),
        TL1(a=1),
        (MAX_RANK, ACCELERATE, FULL_SVD, MONTE_CARLO),
    ),
    _solver(
        "ts1-s2",
        "TS1-s2",
        "TS1 that chooses both λ and a, on the border where the threshold curve is about to jump. "
        "The penalty's own a is not used.",
        "Zhang's thesis, Algorithm 7",
        ts1_s2,
        only(TL1),
        TL1(),
        (MAX_RANK, ACCELERATE, FULL_SVD, MONTE_CARLO),
    ),
    _solver(
        "nuclear",
        "Nuclear norm",
        "The convex method: the least sum of singular values. It needs more entries than the rest.",
        "Candès and Recht's model, solved by Douglas–Rachford splitting",
        nuclear,
        only(L1),
        L1(),
        (LAM,),
        max_iter=2000,
        tol=1e-7,
    ),
    _solver(
        "irls",
        "IRLS (Schatten-q)",
        "A sequence of weighted least-squares problems for Lp on the singular values.",
        "Kümmerle and Mayrink Verdun's MatrixIRLS",
        irls,
        only(Lp),
        Lp(p=0.5),
        max_iter=300,
    ),
    _solver(
        "factorization",
        "Factorization",
        "Fits two thin factors in turn, with no SVD. Given no rank, it takes the one that the "
        "automatic solver finds.",
        "Wen, Yin and Zhang's LMaFit",
        factorization,
    ),
    _solver(
        "lrgeomcg",
        "LRGeomCG",
        "Conjugate gradients along the surface of the matrices of one rank. Given no rank, it "
        "takes the one that the automatic solver finds.",
        "Vandereycken, Low-Rank Matrix Completion by Riemannian Optimization",
        lrgeomcg,
    ),
    _solver(
        "sirls",
        "sIRLS-q",
        "Reweighted least squares with a single gradient step for each weight: cheap steps, and "
        "many. Given no rank, it takes the one that the automatic solver finds.",
        "Mohan and Fazel, Iterative Reweighted Algorithms for Matrix Rank Minimization",
        sirls,
        only(Lp),
        Lp(p=0.5),
        (RESCALE,),
        max_iter=5000,
    ),
)


def checked_rank(rank: int | None, shape: tuple[int, ...]) -> int | None:
    return None if rank is None else replace(RANK, limits=(1, min(shape))).check(rank)
