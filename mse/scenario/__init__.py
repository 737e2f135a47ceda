"""Scenarios: a bundled one by name, a TOML file, or a Python script."""

from mse.scenario.options import ScenarioOptions
from mse.scenario.run import run_scenario

__all__ = ["ScenarioOptions", "run_scenario"]
