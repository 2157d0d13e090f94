"""A simulated stock of two components: raw files, and the truth that they were drawn from."""

from otolith.simulation.files import load_simulated, simulate

__all__ = ["load_simulated", "simulate"]
