"""Reference points, forecasts and the closed loop: its rules, stages, statistics and tuning."""

import lazy_loader

# The public names are listed in __init__.pyi and load on first use, so workers start fast.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
