"""What to tell the analyst about cells that cannot be read, and about files that QGIS has misread."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ..._base.text import tr
from .cells import Fault, as_text, folded


def complaint(fault: Fault) -> tuple[str, str]:
    """The problem, which completes 'The field has …', and its remedy."""
    return {
        Fault.NOT_NUMBER: (
            tr("values that are not numbers"),
            tr("Correct them. Replace a code for a suppressed value by a number or by NULL."),
        ),
        Fault.AMBIGUOUS_NUMBER: (
            tr("numbers whose mark could be a decimal mark or a thousands separator"),
            tr("Remove the separators, or convert the field to a number with the field calculator."),
        ),
        Fault.MIXED_NUMBERS: (
            tr("some numbers with a decimal comma and some with a decimal point"),
            tr("Write them all in one way."),
        ),
        Fault.NOT_DATE: (tr("values that are not dates"), tr("Correct them; 2024-01-31 is the safest form.")),
        Fault.DAY_NUMBER: (
            tr("numbers that look like a spreadsheet's count of days"),
            tr("Format the column as dates in the spreadsheet, and save it again."),
        ),
        Fault.AMBIGUOUS_ORDER: (
            tr("dates that could be day first or month first"),
            tr("Set “Order of day and month” under the advanced parameters."),
        ),
        Fault.MIXED_ORDER: (
            tr("some dates that must be day first and some that must be month first"),
            tr("Write them all in one order."),
        ),
        Fault.WRONG_ORDER: (
            tr("dates that do not exist in the order chosen"),
            tr("Correct them, or change “Order of day and month”."),
        ),
        Fault.NOT_MONTH_FIRST: (
            tr("dates that do not exist with the month first"),
            tr("SaTScan's files have no day-first dates. Write them as 2024/01/31."),
        ),
        Fault.YEAR_FIRST: (
            tr("dates that may start with a two-digit year"),
            tr("Write the years with four digits or, if the year comes last, set “Order of day and month”."),
        ),
        Fault.HALF_SWAPPED: (
            tr("real dates for the days 1 to 12 and text for the later ones"),
            tr(
                "A spreadsheet that expects the other order does that, and swaps day and month in the real dates. "
                "Use the original file, or import it again with this column as text."
            ),
        ),
        Fault.WEEKS_UNSET: (
            tr("values that look like a year and a week"),
            tr("Set “Numbered weeks” (WEEKS) to ISO or MMWR, under the advanced parameters."),
        ),
        Fault.NOT_WEEK: (
            tr("weeks that the chosen calendar does not have"),
            tr("Correct them, or change “Numbered weeks” (WEEKS)."),
        ),
        Fault.AMBIGUOUS_ID: (
            tr("IDs that fit several places, which differ only by leading zeros, letter case or spaces"),
            tr("Store the IDs as text, exactly as the places have them."),
        ),
        Fault.AMBIGUOUS_CODE: (
            tr("IDs whose codes fit several places"),
            tr("Write the IDs exactly as the places have them."),
        ),
        Fault.SHARED_CODE: (
            tr("IDs with the same code and different names"),
            tr("If they are one place, write its ID in one way. If not, add the places that are missing."),
        ),
    }[fault]


def encoding_hint(values: Iterable[Any]) -> str:
    """Advice, if the texts bear the marks of a wrong encoding."""
    if not any(mark in as_text(value) for value in values for mark in ("\ufffd", "Ã", "ÿþ", "þÿ", "ï»¿")):
        return ""
    return tr(
        "The text looks as if it was read in the wrong encoding. Save the file as CSV UTF-8, "
        "or choose its encoding in Layer ▸ Add Layer ▸ Add Delimited Text Layer."
    )


def misread_hint(wanted: str, field_names: Sequence[str], top: Sequence[Sequence[Any]]) -> str:
    """Why a field may be absent, judged by the names and by the first cells of each column."""
    if hint := encoding_hint(field_names):
        return hint
    if any(separator in name for name in field_names for separator in ",;\t|") and len(field_names) <= 2:
        return tr(
            "The columns look as if they were not split, or a title was taken for the header. Load the file with "
            "Layer ▸ Add Layer ▸ Add Delimited Text Layer, and choose its delimiter and the header lines to discard."
        )
    if any(folded(cell) == folded(wanted) for column in top for cell in column) or len(field_names) == 1:
        return tr(
            "It looks as if a title stands above the header. Delete the title, or load the file with "
            "Layer ▸ Add Layer ▸ Add Delimited Text Layer and set the number of header lines to discard."
        )
    return tr("Choose one of them.")
