"""From bytes as people save them to text with plain newlines."""

from __future__ import annotations

import codecs

from cqasm_bridge.errors import CqasmError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def clean_text(content: str | bytes, file: str | None = None) -> str:
    """Return program text without a byte-order mark, its lines ending in a line feed."""
    if isinstance(content, bytes):
        content = _decoded(content, file)
    if not isinstance(content, str):
        raise CqasmError(f"expected program text, not {type(content).__name__}")
    text = content.lstrip("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decoded(data: bytes, file: str | None) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            try:
                return data.decode(encoding)
            except UnicodeDecodeError as error:
                message = f"the file is marked as {encoding.upper()}, but is damaged or binary"
                raise CqasmError(message, file=file) from error
    if b"\0" in data:
        raise CqasmError("this is a binary file, or UTF-16 without a byte-order mark", file=file)
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # The syntax is ASCII, so a wrong guess at the code page changes no gate.
        text = data.decode("cp1252", errors="replace")
    if sum(byte < 9 or 13 < byte < 26 for byte in data[:1024]) > len(data[:1024]) // 50:
        raise CqasmError("this is a binary file, not program text", file=file)
    return text
