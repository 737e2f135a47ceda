"""Reports and figures of reference points, forecasts, evaluations and tuning."""
