"""Hands runs to evaluators, within their slots."""
