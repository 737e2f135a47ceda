"""What a user chooses for each process. Whatever is left out comes from the fit."""
