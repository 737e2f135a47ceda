"""Repositories of ICES TAF and stockassessment.org, and folders of R files."""
