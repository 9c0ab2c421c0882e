"""Sound files of kinds that hivinc does not read, each refused by its name."""

import re

from hivinc.core.errors import HivincError, safe

_DBASE = "a dBase table (.dbf)", "Open it in Excel, and save it as a workbook (.xlsx)."
_R = "a file of R's", "In R, save the table with haven::write_dta() or write.csv()."
_BY_FIRST_BYTES = {
    rb"<stata_dta><header><release>1[2-9]\d": (
        "a Stata file of format 120 or later, which has alias variables",
        "In Stata, run 'frunalias' and save it again, or use 'export delimited, nolabel'.",
    ),
    rb"[\x03\x30\x31\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{8}\0\0": _DBASE,
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": _R,
    rb"\0\x01\0\0Standard (Jet|ACE)": ("an Access database", "Export the table to Excel."),
    rb"SQLite format 3": ("an SQLite database", "Export the table as CSV."),
    rb"%PDF-": ("a PDF document", "Ask for the table as a workbook or as CSV."),
    rb"\*\*COMPRESSED\*\*": (
        "a SAS file made by PROC CPORT",
        "In SAS, unpack it with PROC CIMPORT, and give the .sas7bdat file.",
    ),
    rb"Rar!\x1a|7z\xbc\xaf": ("a RAR or 7z archive", "Unpack it first."),
}
_BY_SUFFIX = {".dbf": _DBASE, ".rds": _R, ".rdata": _R, ".rda": _R}
_LOCKED = "EncryptedPackage".encode("utf-16-le")


def refuse_other_format(data: bytes, name: str, suffix: str) -> None:
    known = (kind for start, kind in _BY_FIRST_BYTES.items() if re.match(start, data, re.DOTALL))
    found = next(known, _BY_SUFFIX.get(suffix))
    if data.startswith(b"\xd0\xcf\x11\xe0") and _LOCKED in data:
        found = "a workbook with a password", "Save a copy without the password."
    if found:
        kind, remedy = found
        raise HivincError(safe(f"{name} is {kind}, and hivinc does not read those. {remedy}"))
