"""Validating users' code and auditing decoders."""

from optgap.validating.auditing import Audit, audit
from optgap.validating.running import assert_valid, validate

__all__ = ["Audit", "assert_valid", "audit", "validate"]
