"""The sheets that nothing has read, and which of them could hold rules."""

from ...support.errors import InputError, listed, logger
from .book import Book
from .header_row import TableFlags, find_header
from .headers import HEADER_WITHIN, META, SHEETS, STOPS, role_of
from .sheet import Sheet, folded, quoted, text_of
from .unused import Finding, is_note, judge, looks_like_rule, remark_is_rule


def ignored_sheets(book: Book, flags: TableFlags) -> list[str]:
    unread = [name for name in book.names if name not in book.used and folded(name) != "help"]
    if unread:
        logger.info(f"  not read: {listed([quoted(name) + ' (hidden)' * (name in book.hidden) for name in unread])}")
    ignored = []
    for name in unread:
        if (given := flags.naming(name)) and flags.roles[given] == META:
            flags.matched.add(given)
        elif _may_hold_rules(book, name, flags):
            ignored.append(name)
            logger.warning(
                f"Sheet {quoted(name)} may hold rules, but the plan ignores it. Move them to a table that is read, "
                f'or accept that with --column "meta={name}".'
            )
    return ignored


def _may_hold_rules(book: Book, name: str, flags: TableFlags) -> bool:
    is_named_so = looks_like_rule(name) or role_of(name, SHEETS) is not None
    if name in book.hidden and not is_named_so:
        return False
    try:
        sheet = book.load(name)
    except InputError:  # too large or damaged, so nobody can say
        return True
    rows = [cells for row in sheet.rows if (cells := [cell for cell in row if cell != ""])]
    if not rows or _is_another_day(sheet, flags):
        return False
    lines = (" ".join(map(text_of, row)) for row in rows[:HEADER_WITHIN] if len(row) < 3)
    if is_named_so or any(map(remark_is_rule, lines)):
        return True
    if is_note(name):
        return False
    top = find_header(sheet, STOPS, TableFlags())
    below = range(top.row + 1, len(sheet.rows))
    findings = (judge(header, [sheet.at(row, at) for row in below], STOPS) for at, header in enumerate(top.texts))
    return any(finding is not Finding.HARMLESS for finding in findings)


def _is_another_day(sheet: Sheet, flags: TableFlags) -> bool:
    """A table of stops of its own, which --sheet has passed over."""
    roles = find_header(sheet, STOPS, flags).roles
    return flags.sheet_is_chosen and "demand" in roles and bool(roles & {"lat", "x", "coordinates"})
