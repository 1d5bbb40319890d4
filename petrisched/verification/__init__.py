"""Checks that share no logic with the engines: replay, certificates and state spaces."""

from petrisched.verification.result import Answer, Verification
from petrisched.verification.verifier import verify

__all__ = ["Answer", "Verification", "verify"]
