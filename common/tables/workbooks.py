"""Reads the sheets of .xlsx, .xls and .ods files."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence

from common.errors import InputError
from common.tables import limits
from common.tables.archives import is_workbook, is_zip, member_blocks, open_archive
from common.tables.cells import NOT_CALCULATED, Cell, check_lengths

OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"

# Only far-off cells matter: past column ZZ or row 9,999.
_FAR_CELL = re.compile(rb""" r=["']([A-Z]{3,}(?=[0-9])|[A-Z]{1,2}(?=[0-9]{5}))([0-9]{1,12})""")
_ERROR_TYPE = re.compile(rb' t="e"(?=[^<>]{0,99}>)')
_UNCALCULATED = re.compile(
    rb'<c( r="[A-Z0-9]+")(?: s="[0-9]+"| t="n"){0,2}><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def workbook_sheets(content: bytes) -> Iterator[tuple[str, Iterator[Sequence[Cell]]]]:
    """Each sheet's name and rows, from row 1."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if is_zip(content):
        archive = open_archive(content)
        if not is_workbook(archive):
            raise InputError("this is a zip archive or a document, not a table")
        _check_extent(archive)
        content = _with_faults_as_text(archive) or content
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for metadata in workbook.sheets_metadata:
            if metadata.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_name(metadata.name)
                if sheet.end:
                    yield metadata.name, _checked(sheet.iter_rows())
    except (KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise InputError(f"the workbook is damaged, cut off or protected by a password ({error})") from None


def _checked(rows: Iterable[Sequence[Cell]]) -> Iterator[Sequence[Cell]]:
    for number, row in enumerate(rows, 1):
        check_lengths([cell for cell in filter(None, row) if isinstance(cell, str)], number)
        yield row


def _is_sheet(member: zipfile.ZipInfo) -> bool:
    return "worksheets/" in member.filename and member.filename.endswith(".xml")


def _with_faults_as_text(archive: zipfile.ZipFile) -> bytes | None:
    """The workbook with text in each cell that holds an error or an uncalculated formula, or None if none does.

    The reader gives those cells as blanks, which would pass for open ends or for values that were not recorded.
    """
    sheets = filter(_is_sheet, archive.infolist())
    if all(_faults_as_text(part) == part for sheet in sheets for part in _parts(archive, sheet)):
        return None
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for member in {member.filename: member for member in archive.infolist()}.values():
            with copy.open(member.filename, "w") as file:
                for part in _parts(archive, member):
                    file.write(_faults_as_text(part) if _is_sheet(member) else part)
    return output.getvalue()


def _parts(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member's content, cut between cells."""
    rest = b""
    for block in member_blocks(archive, member):
        end = block.rfind(b"<c ") if b"<c " in block else len(block)
        yield rest + block[:end]
        rest = block[end:]
    yield rest


def _faults_as_text(xml: bytes) -> bytes:
    xml = _ERROR_TYPE.sub(b' t="str"', xml)
    return _UNCALCULATED.sub(rb'<c\1 t="str"><v>%b</v></c>' % NOT_CALCULATED.encode(), xml) if b"</f>" in xml else xml


def _check_extent(archive: zipfile.ZipFile) -> None:
    """The reader lays a sheet out in full, so one cell in its far corner would ask for gigabytes."""
    for member in archive.infolist():
        rows = columns = 1
        tail = b""
        for block in member_blocks(archive, member):
            far = _FAR_CELL.findall(tail + block) if _is_sheet(member) else []
            tail = block[-32:]
            if far:
                rows = max(rows, *(int(row) for row in {row for _, row in far}))
                columns = max(columns, *(_column_number(letters) for letters in {letters for letters, _ in far}))
            if columns > limits.MOST_COLUMNS:
                raise InputError(f"a sheet has more than the limit of {limits.MOST_COLUMNS:,} columns")
            if rows * columns > limits.MOST_SHEET_CELLS or rows > limits.MOST_ROWS + 1_000:
                raise InputError(
                    f"a sheet reaches row {rows:,}; the limits are {limits.MOST_ROWS:,} rows and "
                    f"{limits.MOST_SHEET_CELLS:,} cells. Delete its empty rows, or save it as CSV"
                )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:5]:
        number = 26 * number + letter - ord("A") + 1
    return number
