"""Lets `python -m fieldplan_app` stand for the command."""

from fieldplan_app.main import main

main()
