"""Runs, sweeps, and the experiments of the papers as data."""
