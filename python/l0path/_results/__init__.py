"""Solutions, paths, and their stored formats."""
