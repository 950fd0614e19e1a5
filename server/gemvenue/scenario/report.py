"""Results for people, and for a CI server as JUnit XML."""

from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gemvenue.config.inputs.problems import printable
from gemvenue.scenario.runner import Result


def verdict(result: Result) -> str:
    word = "FAIL" if result.failure else "skip" if result.skipped else "pass"
    return f"  {word}  {printable(result.title)}"


def _counts(results: list[Result]) -> tuple[int, int]:
    return sum(bool(result.failure) for result in results), sum(result.skipped for result in results)


def summary(results: list[Result]) -> str:
    failed, skipped = _counts(results)
    counts = f"{len(results) - failed - skipped} passed, {failed} failed" + (f", {skipped} skipped" if skipped else "")
    return f"{'FAILED' if failed else 'PASSED'}: {counts}"


def junit(results: list[Result]) -> bytes:
    root = Element("testsuites", _totals(results))
    for path, group in groupby(results, lambda result: result.scenario.path):
        checks, name = list(group), printable(path.stem)
        suite = SubElement(root, "testsuite", _totals(checks), name=name)
        for result in checks:
            case = SubElement(suite, "testcase", classname=name, name=printable(result.title))
            case.attrib |= {"file": printable(str(path)), "time": f"{result.seconds:.3f}"}
            if result.failure:
                SubElement(case, "failure", message=result.failure[0]).text = "\n".join(result.failure)
            elif result.skipped:
                SubElement(case, "skipped", message="the set-up failed")
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True))


def _totals(results: list[Result]) -> dict[str, str]:
    failed, skipped = _counts(results)
    seconds = sum(result.seconds for result in results)
    return {"tests": str(len(results)), "failures": str(failed), "skipped": str(skipped), "time": f"{seconds:.3f}"}
