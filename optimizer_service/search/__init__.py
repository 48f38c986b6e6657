"""Search algorithms over abstract variables."""
