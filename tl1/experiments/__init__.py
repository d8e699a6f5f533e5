"""Runs, sweeps, and the experiments of the papers as data."""

from tl1.experiments.api import reproduce, run_sweep

__all__ = ["reproduce", "run_sweep"]
