"""`python -m atlas` is the `windatlas` command."""

from atlas.cli import main

main()
