"""Scenarios: a bundled one by name, a TOML file, or a Python script."""

from mse.study.scenario.options import ScenarioOptions
from mse.study.scenario.run import run_scenario

__all__ = ["ScenarioOptions", "run_scenario"]
