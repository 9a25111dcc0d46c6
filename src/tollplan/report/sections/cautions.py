"""The warnings of the first screen, in plain words."""

from tollplan.report.numerals import counted
from tollplan.report.places import cordon_title
from tollplan.report.scheme_view import SchemeView
from tollplan.report.sections.evidence import stop_reason
from tollplan.report.sections.verdict import CUT_SHORT
from tollplan.results.count_fit import FIT_CODES
from tollplan.results.outcome import Outcome, messages_of


def sentences(scheme: SchemeView) -> list[str]:
    """What a reader must know before trusting the figures."""
    result = scheme.result
    cautions = plain_warnings(result, without=_code_of_headline(scheme))
    for name, (_, leaks) in zip(scheme.cordons["name"], scheme.crossings, strict=True):
        if len(leaks):
            links = counted(len(leaks), "link")
            cautions.append(f"{cordon_title(name)} can be crossed without a charge on {links}.")
    if result.stop_reason in CUT_SHORT:
        cautions.append(f"{stop_reason(result)}. This is the best scheme found until then.")
    if doubts := sum(notice.kind == "warning" for notice in result.setting.notices):
        warnings = counted(doubts, "warning")
        cautions.append(f"Reading the input gave {warnings}: see “Method and evidence”.")
    return list(dict.fromkeys(cautions))


def plain_warnings(outcome: Outcome, without: str | None = None) -> list[str]:
    """The warnings without the method's terms or advice on flags, except the one with this code."""
    warnings = messages_of(outcome, "warning")
    return list(dict.fromkeys(warning.plain for warning in warnings if warning.code != without))


def _code_of_headline(scheme: SchemeView) -> str | None:
    """The warning that the headline gives already."""
    if scheme.falls_short:
        is_cut_short = scheme.result.stop_reason in CUT_SHORT
        return "revenue_search_cut_short" if is_cut_short else "revenue_not_reached"
    return "no_toll_can_help" if scheme.is_empty else None


def beside_counts(assignment: Outcome) -> list[str]:
    """What else casts doubt on an assignment. Its page tells of the fit itself."""
    warnings = (message for message in assignment.messages if message["level"] == "warning")
    return [warning["text"] for warning in warnings if warning["code"] not in FIT_CODES]
