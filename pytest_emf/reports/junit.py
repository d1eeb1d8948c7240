"""JUnit XML with one test case for each finding, in a suite for each standard and clause."""

from collections import Counter
from itertools import groupby
from xml.etree import ElementTree

from junit_xml import TestCase, TestSuite

from pytest_emf.gate import baseline
from pytest_emf.reports import digest
from pytest_emf.reports.assumed import acceptance_text
from pytest_emf.reports.results import Record, Results
from pytest_emf.standards import wording
from pytest_emf.standards.finding import blocks

_RUN_SUITE = "pytest-emf"


def render(results: Results) -> str:
    """Inconclusive findings, and problems that left no finding, are `<error>`s."""
    records = sorted(results.records, key=lambda r: (_clause(r), r.test, r.key))
    suites = [
        TestSuite(name, [_case(record) for record in group])
        for name, group in groupby(records, key=_clause)
    ]
    if unchecked := _unchecked(results):
        suites.append(TestSuite(_RUN_SUITE, unchecked))

    root = ElementTree.Element("testsuites", name=_RUN_SUITE)
    for suite in suites:
        seen: Counter[str] = Counter()
        for case in suite.test_cases:
            seen[case.name] += 1
            if seen[case.name] > 1:
                case.name += f" ({seen[case.name]})"
        element = suite.build_xml_doc()
        del element.attrib["disabled"]  # not in the schema that Jenkins enforces
        root.append(element)
    for total in ("tests", "failures", "errors"):
        root.set(total, str(sum(int(suite.attrib[total]) for suite in root)))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _clause(record: Record) -> str:
    return wording.citation(record.finding)


def _class_name(record: Record) -> str:
    """Jenkins and GitHub's reporters take a dot for the end of a package's name."""
    return _clause(record).replace(".", "_")


def _case(record: Record) -> TestCase:
    finding = record.finding
    about = record.key.removeprefix(f"{finding.standard} {finding.clause}, ")
    # A device file's test ids only repeat what the key says.
    place = record.file if finding.condition else record.test
    case = TestCase(wording.one_line(f"{about} ({place})"), classname=_class_name(record))
    headline, text = digest.headline(finding), str(finding)
    if record.changes and blocks(finding):
        headline += wording.one_line(f". Cause: {baseline.listed(record.changes)}")
    for acceptance in finding.accepted:
        text += f"\n  accepted {wording.one_line(acceptance_text(acceptance))}"
    if finding.verdict == "pass":
        case.stdout = text
    elif finding.verdict == "skipped":
        case.add_skipped_info(headline, text)
    elif finding.verdict == "fail":
        case.add_failure_info(headline, text, finding.cause)
    else:
        case.add_error_info(headline, text, "inconclusive")
    return case


def _unchecked(results: Results) -> list[TestCase]:
    cases = []
    for problem in results.problems:
        text = wording.printable(problem.message).strip() or "the test failed"
        cases.append(TestCase(wording.one_line(problem.test), classname=_RUN_SUITE))
        cases[-1].add_error_info(text.splitlines()[0], text, "unchecked")
    for test, progress in results.tests.items():
        if progress == "skipped":
            cases.append(TestCase(wording.one_line(test), classname=_RUN_SUITE))
            cases[-1].add_skipped_info("pytest skipped this test")
    return cases
