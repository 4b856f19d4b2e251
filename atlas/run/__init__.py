"""The jobs: they join terrain, stations and models, and write the results."""
