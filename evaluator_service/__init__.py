"""The evaluator: turns vectors into plans and simulates them."""
