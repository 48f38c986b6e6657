"""Checks that a real run did what its plan and its deck say."""

from evaluator_service.audit.auditing import AuditedProfile, audit, foresee_warnings
from evaluator_service.audit.flows import ask_for_flows
from evaluator_service.audit.released import find_released_fault

__all__ = ["AuditedProfile", "ask_for_flows", "audit", "find_released_fault", "foresee_warnings"]
