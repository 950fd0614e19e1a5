"""The letter by which OPRA names each market."""

from typing import Final

from gemvenue_gateway.stream import Stream

OPRA: Final = "O"
THIS_VENUE: Final = "H"
_NAMES: Final = {
    "A": "AMEX NYSEAMERICAN",
    "B": "BOX",
    "C": "CBOE",
    "D": "EMLD EMERALD",
    "E": "EDGX",
    "G": "MX2",
    "I": "ISE",
    "J": "MRX MCRY",
    "M": "MIAX",
    "N": "ARCA NYSEARCA",
    "P": "MPRL PEARL",
    "Q": "NOM NASDAQ",
    "S": "SPHR SAPPHIRE",
    "T": "BX TEXAS",
    "U": "MEMX",
    "V": "IEX",
    "W": "C2",
    "X": "PHLX",
    "Z": "BZX BATS",
}
_LETTERS: Final = {name: letter for letter, names in _NAMES.items() for name in names.split()}


def known_letter(market: str) -> str:
    """Empty for a market that OPRA does not know."""
    return _LETTERS.get(market, "")


def letter_of(market: str, stream: Stream) -> str:
    """A market that OPRA does not know borrows the last letter that is free today. Empty if none is."""
    key = f"market {market}"
    if key not in stream.notes:
        taken = {letter for name, letter in stream.notes.items() if name.startswith("market ")}
        free = [letter for letter in (_LETTERS.get(market), *reversed(_NAMES)) if letter and letter not in taken]
        stream.note(key, free[0] if free else "")
    return stream.notes[key]
