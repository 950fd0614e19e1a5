"""A client's text outside ASCII. The protocols hold each byte as one Latin-1 character, whatever the client meant."""


def readable(text: str) -> str:
    """As its client wrote it: UTF-8 if its bytes are that, and else Latin-1."""
    if text.isascii():
        return text
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text


def spellings(text: str) -> list[str]:
    """How the protocols may hold text that a user asks for: byte for byte, or sent in UTF-8."""
    held = [text, text.encode(errors="replace").decode("latin-1")]
    return [each for each in dict.fromkeys(held) if max(each, default="") <= "\xff"]
