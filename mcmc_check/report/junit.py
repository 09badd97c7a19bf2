"""A result as JUnit XML, for a CI system's own display."""

import re
from xml.etree import ElementTree

from mcmc_check.core import Result, Verdict
from mcmc_check.report.terminal import harmless, render_for_log


def render_junit(result: Result) -> str:
    failed = result.verdict != Verdict.PASS
    totals = {"name": "mcmc-check", "tests": "1", "failures": str(int(failed)), "errors": "0"}
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals)
    case = ElementTree.SubElement(suite, "testcase", classname=f"mcmc-check.{result.kind}")
    case.set("name", _legal(result.subject or result.kind))
    if failed:
        reason = _legal(result.findings[0].message)
        body = ElementTree.SubElement(case, "failure", type=result.verdict.value, message=reason)
    else:
        body = ElementTree.SubElement(case, "system-out")
    body.text = _legal(render_for_log(result))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _legal(text: str) -> str:
    return re.sub("[\ufffe\uffff]", "\ufffd", harmless(text))
