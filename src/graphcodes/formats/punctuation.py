"""Titles, brackets, quotes, separators and decimal commas, reduced to numbers between spaces."""

import re

from graphcodes.errors import FormatError
from graphcodes.formats.text import COMMENT, Text

# Both count as white space. They keep rows and lines apart, so that errors name the right line.
ROW_END = "\x1e"
WRAP = "\v"

_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)", re.I | re.A)
_ARRAY_START = re.compile(r"(?:[^\[\n]*[=(:])?[ \t]*(?=\[[ \t\[]*(?:[-+.\d\]]|inf|nan|$))", re.I)
_ARRAY_END = re.compile(r"\](?:, *dtype=[\w.]+)?\)")
_QUOTED_DECIMAL = re.compile(r'"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)"')
_SPACE_BETWEEN = re.compile(r"[^\s,;][ \t]+[^\s,;]")
_SEMICOLON_BETWEEN = re.compile(r";[ \t]*[^\s;]")
_NOT_DECIMAL = re.compile(r"(?<!\d),|,(?!\d)|,[^\s,;]*,")
# No pair of integers is written -0,5 or 1,05 or 1,5e3, and none lacks its comma.
_ONLY_DECIMAL = re.compile(r"-0,|,0\d|,\d+[eE]|^[ \t]*[^\s,]+[ \t]*$", re.M)


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word))


def plain_numbers(
    text: Text, commas: str | None, *, whole_numbers: bool, piece: bool, titled: bool
) -> str:
    """The content with only white space between its numbers, and each still on its line."""
    # A spreadsheet's #N/A or #DIV/0! is a damaged value, and must not hide the rest of its row.
    body = re.sub(r"#(?=N/A|(?:DIV/0|VALUE|NUM|REF)!|NAME\?|INF|IND|QNAN)", "?", text.content)
    body = COMMENT.sub(lambda comment: "%" * _is_percent_sign(comment), body)
    if titled:
        body = _without_title(body)
    if '"' in body:
        body = body if commas == "comma-separated" else _QUOTED_DECIMAL.sub(r"\1.\2", body)
        body = body.replace('"', " ")
    if "[" in body or "]" in body:
        return _without_brackets(text, body, piece)
    if gap := re.search(r"[^\s,;][ \t]*([,;])(?:[ \t]*\1)+[ \t]*[^\s,;]", body):
        raise _error(text, body, gap.start(), "a value is missing between two separators")
    if "," in body:
        if commas == "decimal-comma" or (not commas and _is_decimal(text, body, whole_numbers)):
            body = body.replace(",", ".")
        elif not commas and (
            other := _SPACE_BETWEEN.search(body) or _SEMICOLON_BETWEEN.search(body)
        ):
            cause = "commas are mixed with other separators, and may group thousands"
            raise _error(text, body, other.start(), f"{cause}; use one separator throughout")
    return body.replace(",", " ").replace(";", " ")


def _is_percent_sign(comment: re.Match[str]) -> bool:
    start = comment.start()
    return comment[0][0] == "%" and comment.string[max(start - 1, 0) : start].isdigit()


def _without_title(body: str) -> str:
    for line in re.finditer(r".+", body):
        if array := _ARRAY_START.match(line[0]):
            return "\n" * body.count("\n", 0, line.start()) + body[line.start() + array.end() :]
        if not _is_title(line[0][:1000]):
            return "\n" * body.count("\n", 0, line.start()) + body[line.start() :]
    return ""


def _is_title(line: str) -> bool:
    """Whether words prevail. A row with a damaged number is not a title: it must be reported."""
    words = re.findall(r"""[^\s,;"'\[\]]+""", line)
    numeric = [is_number(word) or bool(re.match(r"[-+.(]*\d|\?", word)) for word in words]
    if not any(numeric):
        return True
    return 2 * sum(numeric) < len(words) + (not numeric[0]) or (
        not numeric[0] and sum(map(is_number, words)) == 0
    )


def _is_decimal(text: Text, body: str, whole_numbers: bool) -> bool:
    """Whether the commas are decimal marks."""
    if "." in body or _NOT_DECIMAL.search(body):
        return False
    if _SPACE_BETWEEN.search(body) or _SEMICOLON_BETWEEN.search(body):
        return True
    if whole_numbers:
        return False
    if _ONLY_DECIMAL.search(body):
        return True
    cause = "a comma may be a decimal mark or may separate two integers"
    advice = "give the format decimal-comma or comma-separated"
    raise _error(text, body, body.index(","), f"{cause}; {advice}")


def _without_brackets(text: Text, body: str, piece: bool) -> str:
    """MATLAB ends a row at a semicolon or a line's end. Python wraps rows, and brackets each."""
    if not piece and body.count("[") != body.count("]"):
        raise _error(text, body, len(body.rstrip()), "a bracket is not closed; is the file cut?")
    nested = bool(re.search(r"\[\s*\[", body))
    body = _ARRAY_END.sub("]", body)
    if not nested:
        body = re.sub(r"(?<=[\d,;. \t])(?<!\n )\.\.\.[ \t]*\n", WRAP, body)

    def unwrapped(row: re.Match[str]) -> str:
        lines = [line.replace(",", " ").split() for line in row[0][1:-1].split("\n")]
        is_matrix = len({len(words) for words in lines if words}) == 1
        wrapped = nested or re.search(r",[ \t]*\n", row[0]) or not is_matrix
        return row[0].replace("\n", WRAP) if wrapped else row[0]

    body = re.sub(r"\[[^\[\];\n]*\n[^\[\];]*\]", unwrapped, body)
    return body.translate(str.maketrans("[];,", 3 * ROW_END + " "))


def _error(text: Text, body: str, offset: int, cause: str) -> FormatError:
    return text.error(text.first_line + body.count("\n", 0, offset), cause)
