"""What WHAM, ASAP and a4a share: cohorts under an F that is given by parameters."""
