"""Chips at register level on a simulated bus, a synthetic walker, and faults."""

from gaitd.simulation.simulation import Simulation, open_simulation

__all__ = ["Simulation", "open_simulation"]
