"""Views of reference points, forecasts, advice and the closed loop."""
