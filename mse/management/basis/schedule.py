"""One year of a stock's dynamics at a given Fbar."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import exprel

from mse.core.arrays import Floats

# The highest Fbar that advice and reference points consider.
F_CEILING = 5.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """Biology and selectivity at age. Ages are the last axis; other axes broadcast with Fbar.

    Attributes:
        selectivity: F at age for an Fbar of one.
        landed_weight: The weight landed for each fish caught.
    """

    natural_mortality: Floats
    maturity: Floats
    stock_weight: Floats
    catch_weight: Floats
    landed_weight: Floats
    f_before_spawning: Floats
    m_before_spawning: Floats
    selectivity: Floats
    plus_group: bool = True

    def fishing(self, fbar: Any) -> Floats:
        """F at age."""
        return np.asarray(fbar)[..., None] * self.selectivity

    def caught(self, numbers: Floats, fbar: Any) -> Floats:
        """C = F/Z · (1 − e^−Z) · N, in numbers at age."""
        fishing = self.fishing(fbar)
        return numbers * fishing * exprel(-fishing - self.natural_mortality)

    def catch(self, numbers: Floats, fbar: Any) -> Any:
        """The catch in weight."""
        return np.vecdot(self.caught(numbers, fbar), self.catch_weight)

    def landings(self, numbers: Floats, fbar: Any) -> Any:
        """The landed part of the catch, in weight."""
        return np.vecdot(self.caught(numbers, fbar), self.landed_weight)

    def ssb(self, numbers: Floats, fbar: Any) -> Any:
        """SSB at spawning time."""
        before = self.f_before_spawning * self.fishing(fbar)
        before = before + self.m_before_spawning * self.natural_mortality
        return np.vecdot(numbers * np.exp(-before), self.maturity * self.stock_weight)

    def survivors(self, numbers: Floats, fbar: Any, recruits: Any, extra: Any = 0.0) -> Floats:
        """Next year's numbers. `extra` is mortality that acts at the turn of the year."""
        left = numbers * np.exp(-self.fishing(fbar) - self.natural_mortality - extra)
        following = np.empty_like(left)
        following[..., 1:] = left[..., :-1]
        following[..., 0] = recruits
        if self.plus_group:
            following[..., -1] += left[..., -1]
        return following

    def fbar_for_catch(self, numbers: Floats, catch: Any) -> Any:
        """The Fbar that takes `catch`, or `F_CEILING` if none below it does."""
        # Catch is concave in F, so Newton's steps from zero rise to the root without passing it.
        fbar, step = np.zeros(numbers.shape[:-1]), 1e-7
        for _ in range(50):
            taken = self.catch(numbers, fbar)
            slope = np.maximum((self.catch(numbers, fbar + step) - taken) / step, 1e-200)
            before, fbar = fbar, np.clip(fbar + (catch - taken) / slope, 0.0, F_CEILING)
            if np.abs(fbar - before).max() < 1e-10:
                break
        return fbar
