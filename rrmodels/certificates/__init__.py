"""Proofs of optimality and infeasibility that can be checked without a solver."""

from rrmodels.certificates.certificate import Certificate
from rrmodels.certificates.verdict import Verdict, verify
from rrmodels.certificates.writer import NoCertificateError, certify

__all__ = ["Certificate", "NoCertificateError", "Verdict", "certify", "verify"]
