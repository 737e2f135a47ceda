"""The view of `mse check`, which stands on those of the analyses and studies."""
