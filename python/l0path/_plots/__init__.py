"""Pictures, from plain arrays. Each draws on the given axes, or new ones, and returns them."""
