"""Validating users' code, auditing decoders and registering problems."""

from optgap.catalog import register
from optgap.validating.auditing import Audit, audit
from optgap.validating.running import assert_valid, validate
from optgap.validation.checks.verdict import Verdict
from optgap.validation.problem import Problem

__all__ = ["Audit", "Problem", "Verdict", "assert_valid", "audit", "register", "validate"]
