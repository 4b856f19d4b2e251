"""A module for each publisher. `recognise` gives a file's Layout, or None if it is another's."""
