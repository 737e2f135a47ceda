"""The configuration files of the SAM assessment model. Its codes stay in this folder."""
