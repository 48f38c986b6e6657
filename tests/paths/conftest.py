from tests.deck.conftest import fresh, open_deck  # noqa: F401
