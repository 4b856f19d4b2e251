"""A writer for each export format. Each takes a request, and a scratch path to write."""
