"""The kinds of problem that an evaluator serves: decks, templates and test functions."""
