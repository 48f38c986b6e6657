"""All that passes between a study and its search besides real scores: cheap ones, costs and references."""

from __future__ import annotations

from fieldplan.v1 import evaluator_pb2
from optimizer_service.activity import Activity
from optimizer_service.dispatch.screening import Batch, Screening
from optimizer_service.predictions import Predictions
from optimizer_service.references import NO_REFERENCE, References
from optimizer_service.search.contract import Search, TwoLevelSearch
from optimizer_service.store import Studies


class Steering:
    """It does nothing for a search that has only one level. Only the study's thread uses it."""

    def __init__(
        self,
        study_id: str,
        studies: Studies,
        description: evaluator_pb2.DescribeProblemResponse,
        search: Search,
        screening: Screening,
        activity: Activity,
    ) -> None:
        self._id, self._studies, self._screening, self._activity = study_id, studies, screening, activity
        self._search = search if isinstance(search, TwoLevelSearch) else None
        self._runs_per_trial = description.realization_count
        self._has_kept_notes = False
        self.references = References(description, studies.trials(study_id), self._search)
        self.predictions = Predictions()

    @property
    def cheap_due(self) -> int:
        return self._search.cheap_due if self._search else 0

    def tell_budget(self, begun: int, left: int) -> None:
        if self._search:
            self._search.tell_budget(begun, left)

    def queue_batch(self) -> None:
        """If none is waiting, and the search wants one."""
        if self._search and not self._screening.queued and (vectors := self._search.ask_cheap()):
            self._screening.queued.append(Batch(vectors, self.references.for_screening))

    def catch_up(self) -> None:
        """Tells the search what has come in, and stores the references' notes."""
        if self._search is None:
            return
        for batch in self._screening.collect():
            self.predictions.note_cheap(batch)
            self._search.tell_cheap(batch.vectors, batch.scores)
        if ratio := self.predictions.cost_ratio((self._activity.run_seconds or 0) * self._runs_per_trial):
            self._search.tell_cost_ratio(ratio)
        if self.references.is_settled and not self._has_kept_notes:
            self._studies.add_notes(self._id, self.references.notes, outdated=NO_REFERENCE)
            self._has_kept_notes = True
