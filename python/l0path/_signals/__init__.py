"""`segment` and `deconvolve`: a dictionary, a search and a presentation, in one call."""
