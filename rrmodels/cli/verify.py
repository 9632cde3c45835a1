"""``rrmodels verify``"""

from typing import TYPE_CHECKING

import click

from rrmodels.cli.output import json_flag, remark, show
from rrmodels.cli.problem_flags import ProblemFlags, problem_flags
from rrmodels.errors import InputError

if TYPE_CHECKING:
    from rrmodels.problem import Problem
    from rrmodels.results.result import Result


@click.command("verify")
@click.argument("source", metavar="PROBLEM")
@click.argument("certificate")
@json_flag
@problem_flags
def command(source: str, certificate: str, flags: ProblemFlags, as_json: bool) -> None:
    """Check a certificate, without a solver.

    CERTIFICATE is a file that `solve --certificate` wrote. Repeat any flags that changed the
    problem when it was solved. The exit status is 1 if the certificate is rejected.
    """
    from rrmodels.certificates import verify

    verdict = verify(flags.load(source), certificate)
    show(verdict, as_json)
    if not verdict.accepted:
        raise SystemExit(1)


def write_certificate(
    problem: "Problem", result: "Result", path: str, time_limit: float | None = None
) -> None:
    """Write the result's certificate within so many seconds, or say why there is none and exit."""
    from rrmodels.certificates import NoCertificateError, certify
    from rrmodels.certificates.checker.decisions import TOLERANCE

    try:
        certificate = certify(problem, result, time_limit=time_limit)
    except KeyboardInterrupt:
        remark("No certificate was written: stopped by Ctrl-C.")
        raise
    except InputError as error:
        remark(f"No certificate was written: {error}.")
        raise SystemExit(1 if isinstance(error, NoCertificateError) else 2) from None
    certificate.save(path)
    if certificate.tolerance > TOLERANCE:
        remark(
            f"The certificate holds to {certificate.tolerance:g} of the loss, not to 1e-9: "
            "designs that close cannot be told apart within the error of numerical convolution."
        )
