"""`python -m aoicli` is the `aoi` command."""

from aoicli.cli import main

main()
