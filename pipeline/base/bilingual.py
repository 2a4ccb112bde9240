"""Messages about bad input, which a reader gets in Japanese or in English."""

import re
from collections.abc import Iterable

_JAPANESE = re.compile("[ぁ-ヿ一-鿿ｦ-ﾟ]")


class Text(str):
    """English text that carries its Japanese. Any operation on it gives a plain string, and so loses the Japanese."""

    japanese: str

    def __new__(cls, english: str, japanese: str = "") -> "Text":
        text = super().__new__(cls, english)
        text.japanese = japanese or english
        return text


def translated(text: str, japanese: bool = True) -> str:
    """Text that has no Japanese stays as it is."""
    return text.japanese if japanese and isinstance(text, Text) else str(text)


def joined(separator: str, texts: Iterable[str]) -> Text:
    texts = list(texts)
    return Text(separator.join(texts), separator.join(map(translated, texts)))


def text_of(error: BaseException) -> str:
    """An error's message, with its Japanese if it has any."""
    return error.args[0] if error.args and isinstance(error.args[0], Text) else str(error)


def has_japanese(text: str) -> bool:
    return bool(_JAPANESE.search(text))
