"""The example stocks."""

from scenarios.stocks.cod import example

__all__ = ["example"]
