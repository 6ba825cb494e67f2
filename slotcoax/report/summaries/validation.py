"""The printed table of the validation: each expected value beside the computed one."""

from slotcoax.report.blocks import Block, Paragraph, Table, number
from slotcoax.study.validation import Validation

_CREDIT = (
    "The sphere gaps are from the early spark-gap table of the American Institute of Electrical Engineers (AIEE), and "
    "the wires from the law that F. W. Peek fitted to his measurements of corona (1929). Both test the DC onset, and "
    "are allowed 6%. The RF onset has not been compared with a measurement at UHF."
)


def summary(validation: Validation) -> list[Block]:
    checks = validation.checks
    rows = [
        (
            check.section if not at or checks[at - 1].section != check.section or not check.passes else "",
            check.quantity,
            f"{check.expected:#.7g}",
            f"{check.computed:#.7g}",
            f"{check.error:.1e}",
            number(check.estimated_error, ".1e"),
            "ok" if check.passes else "MISS",
        )
        for at, check in enumerate(checks)
    ]
    passed = sum(check.passes for check in checks)
    outcome = f"{passed} of {len(checks)} values agree at a tolerance of {validation.tolerance:g}."
    headings = ("section", "quantity", "expected", "computed", "error", "estimate", "")
    return [
        Table(
            "Closed forms, sections solved by boundary elements, layers solved by NGSolve, and measured breakdown",
            headings,
            "llrrrrl",
            rows,
            key_rows=[at for at, check in enumerate(checks) if not check.passes],
        ),
        Paragraph(_CREDIT, "aside"),
        Paragraph(outcome, "pass" if validation.passes else "fail"),
    ]
