"""The validation cases. Each returns its figures with their limits, and may draw a plot."""
