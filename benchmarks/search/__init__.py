"""Runs `auto` beside other search methods on one evaluator. docs/search-benchmark.md gives the method."""
