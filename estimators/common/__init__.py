"""What the assessment models share: equations, named parameters, and the way to a `Fit`."""
