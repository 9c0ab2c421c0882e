"""`python -m hivinc`."""

from hivinc.cli.main import main

main()
