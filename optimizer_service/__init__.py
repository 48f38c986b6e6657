"""The optimizer: searches, hands out work and stores every result."""
