"""The economics service: turns a profile and a plan into a cash flow and a score."""
