"""`python -m mse` is the `mse` command."""

from mse.cli.main import main

main()
