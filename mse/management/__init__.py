"""Reference points, forecasts and the closed loop."""
