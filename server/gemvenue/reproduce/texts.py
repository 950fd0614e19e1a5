"""A report's Text (58) as the scenario gives it."""

import re

from gemvenue.reproduce.logged import Logged
from gemvenue.reproduce.requests import Requests
from gemvenue.reproduce.script import LONGEST_TEXT, Script, as_option, escaped
from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.session.faults import LONGEST_REWORDING

_LONGEST_ID = 64
_SHORTEST_PLAIN_ID = 4  # a shorter one, or a bare number, may be a word or a size
_BEFORE_AN_ID = r"(?i:\b(?:order|id|clordid|origclordid)[ =:]+['\"]?|\b(?:11|41)=)"
# How this venue words a bust or a correction around the operator's reason.
_RULING = re.compile(r"(?:Nullified|Adjusted from \S+ to \S+) by the operator: (.+)")


def with_new_ids(script: Script, requests: Requests, report: Logged, longest: int) -> tuple[str, bool]:
    """The text, escaped, with a variable for each of the report's ids that it quotes; and whether a step can take it.

    Variables are used only if the client's new ids cannot make it longer than `longest`.
    """
    text = script.text(report.get(tags.TEXT), longest)
    ids = (report.own_id, report.get(tags.ORIG_CL_ORD_ID), report.get(tags.BUSINESS_REJECT_REF_ID))
    named = [requests.named(each) for each in ids if each]
    variables = {each.message.own_id: each.client_id for each in named if each and each.message.own_id}
    patterns = [_pattern(each) for each in sorted(variables, key=len, reverse=True)]
    found = list(re.finditer("|".join(patterns), text)) if patterns else []
    length = len(text) + len(found) * _LONGEST_ID
    if length > longest:
        found, length = [], len(text)
    written, used = "", 0
    for each in found:
        group = each.lastindex or 0
        written += escaped(text[used : each.start(group)]) + variables[each[group]]
        used = each.end(group)
    return written + escaped(text[used:]), length <= LONGEST_TEXT


def _pattern(client_id: str) -> str:
    is_plain = len(client_id) >= _SHORTEST_PLAIN_ID and not client_id.isdecimal()
    before = r"(?<![\w.-])" if is_plain else _BEFORE_AN_ID
    return rf"{before}({re.escape(client_id)})(?![\w-]|\.\w)"


def text_steps(script: Script, requests: Requests, report: Logged, step: str) -> tuple[str, str]:
    """What gives a real step's report the logged text: an option for that step, and one for a `reword` fault."""
    text = report.get(tags.TEXT)
    written, fits = with_new_ids(script, requests, report, LONGEST_REWORDING)
    script.note_changed_text(report, text, LONGEST_REWORDING)
    exact, words = as_option("text", written), step.split()
    if words[0] in ("bust", "correct"):
        ruling = _RULING.fullmatch(text)
        reason = ruling[1] if ruling else text
        is_usable = reason.isascii() and len(reason) <= LONGEST_TEXT
        return script.option("text", reason) if is_usable else "", "" if ruling and is_usable else exact
    takes_text = words[0] in ("cancel", "expire") or words[2:3] == ["reject"]
    return (exact, "") if takes_text and fits else ("", exact)
