"""From arrays, frames, operators and options to one validated problem."""
