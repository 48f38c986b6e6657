"""Uploaded models, kept so that any evaluator can be sent them again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count

from fieldplan.errors import NotFoundError
from fieldplan.model_files import Manifest, Piece
from fieldplan.v1 import model_pb2
from optimizer_service.store.database import Database


class Models:
    def __init__(self, database: Database) -> None:
        self._database = database
        with database.transaction() as sql:
            sql.execute("DELETE FROM models WHERE sha256 IS NULL")

    def add(self, pieces: Iterable[Piece]) -> str:
        """Each piece is its own transaction, so that a slow upload holds up no study."""
        manifest = Manifest()
        with self._database.transaction() as sql:
            upload = sql.execute("INSERT INTO models DEFAULT VALUES").lastrowid
        try:
            for number, piece in enumerate(pieces):
                manifest.add(piece.path, piece.data)
                with self._database.transaction() as sql:
                    sql.execute(
                        "INSERT INTO model_pieces VALUES (?, ?, ?, ?)",
                        (upload, number, piece.path, piece.data),
                    )
            with self._database.transaction() as sql:
                sql.execute(
                    "UPDATE OR IGNORE models SET sha256 = ? WHERE upload = ?", (manifest.sha256, upload)
                )
        finally:
            with self._database.transaction() as sql:
                sql.execute("DELETE FROM models WHERE upload = ? AND sha256 IS NULL", (upload,))
        return manifest.sha256

    def pieces(self, sha256: str) -> Iterator[model_pb2.UploadModelRequest]:
        with self._database.transaction() as sql:
            model = sql.execute("SELECT upload FROM models WHERE sha256 = ?", (sha256,)).fetchone()
        if model is None:
            raise NotFoundError(f"The optimizer lacks the model {sha256[:64]}. Upload it first.")
        return self._read(model["upload"])

    def _read(self, upload: int) -> Iterator[model_pb2.UploadModelRequest]:
        for number in count():
            with self._database.transaction() as sql:
                query = "SELECT path, data FROM model_pieces WHERE upload = ? AND number = ?"
                piece = sql.execute(query, (upload, number)).fetchone()
            if piece is None:
                return
            yield model_pb2.UploadModelRequest(path=piece["path"], data=piece["data"])
