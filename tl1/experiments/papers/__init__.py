"""The figures and tables of the four papers, each as a declaration."""

from tl1.experiments.papers import thesis_matrices, thesis_vectors, wang, yin_xin, zhang_xin
from tl1.experiments.papers.experiment import PAPERS, Experiment

EXPERIMENTS = {
    experiment.name: experiment
    for module in (zhang_xin, thesis_vectors, thesis_matrices, yin_xin, wang)
    for experiment in module.EXPERIMENTS
}

__all__ = ["EXPERIMENTS", "PAPERS", "Experiment"]
