"""The command, the local stack and the results folder."""
