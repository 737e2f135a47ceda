"""The Kalman-Laplace engine: marginal likelihoods of nonlinear state-space models."""
