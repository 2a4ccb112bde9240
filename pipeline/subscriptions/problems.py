"""Turns a subscription's validation errors into readable messages that never repeat a URL or a secret."""

import re
import unicodedata
from collections.abc import Iterable

from pydantic_core import ErrorDetails

from pipeline.base.bilingual import Text, text_of, translated

_EXPECTED = {
    "missing": Text("is missing", "書かれていません"),
    "too_short": Text("is empty", "空です"),
    "string_too_short": Text("is empty", "空です"),
    "extra_forbidden": Text("is not a known field", "この項目はありません"),
    "model_type": Text("must be a set of fields", "項目の組で書いてください"),
    "tuple_type": Text("must be a list", "リストで書いてください"),
    "string_type": Text("must be one piece of text", "１つの文字列で書いてください"),
    "bool_parsing": Text("must be true or false", "「する」か「しない」で書いてください"),
}
FIELD_NAMES = {
    "id": "ID",
    "name": "拠点名",
    "tags": "タグ",
    "areas": "地域",
    "min_severity": "レベル",
    "min_likelihood": "警報級の可能性",
    "min_intensity": "震度",
    "hazards": "災害の種類",
    "language": "言語",
    "drills": "訓練",
    "all_clear": "解除通知",
    "quiet_hours": "おやすみ時間",
    "quiet_breakthrough": "おやすみ中も通知",
    "paused": "停止",
    "email": "メールアドレス",
    "webhook": "ウェブフック",
    "fallback": "予備の宛先",
    "acknowledge_from": "安否確認",
}
_JAPANESE_CHOICES = dict.fromkeys(
    ("min_severity", "quiet_breakthrough", "acknowledge_from"), "注意報、警報、危険警報、特別警報、早期注意情報、すべて"
) | {
    "hazards": "大雨、土砂災害、洪水、高潮、暴風、波浪、大雪、雷、竜巻、熱中症、台風、地震、津波、噴火、すべて など",
    "language": "日本語、英語、やさしい日本語",
    "min_likelihood": "高、中",
    "min_intensity": "1、2、3、4、5弱、5強、6弱、6強、7",
}
_CHOICES = " is not one of "
_QUOTED = re.compile(r"""(?<!\w)('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")""")
_PRIVATE = re.compile(r"[^\s(]*(?:[:：][/／]{2}[^\s]|whsec_|[@＠])\S*?(?=\)?:?(?:\s|$))", re.IGNORECASE)
_LONGEST = 500


def without_private_values(problem: str) -> str:
    """Returns a file's problem as it may be stored, logged and shown on pages.

    A problem quotes the value at fault, and in a row whose cells have shifted that can be any piece of a URL or a
    secret. So a quoted value is kept only if it has no Latin letter and no digit, like most names of places.
    """

    def hidden(quoted: re.Match[str]) -> str:
        return "'…'" if re.search("[A-Za-z0-9]", unicodedata.normalize("NFKC", quoted[0])) else quoted[0]

    said, separator, choices = problem[:_LONGEST].partition(_CHOICES)
    text = _PRIVATE.sub("…", _QUOTED.sub(hidden, said) + separator + choices)
    return text.encode(errors="backslashreplace").decode()


def explained(problems: Iterable[ErrorDetails]) -> list[str]:
    """Returns a line for each of pydantic's errors, such as "areas: is missing"."""
    problems = list(problems)
    # A list whose only item is bad would also be called empty.
    places = {problem["loc"][:-1] for problem in problems}
    real = (problem for problem in problems if problem["type"] != "too_short" or problem["loc"] not in places)
    return [line for problem in real for line in _explain(problem)]


def _explain(problem: ErrorDetails) -> list[str]:
    path = [str(part) for part in problem["loc"] if not isinstance(part, int)]
    context = problem.get("ctx", {})
    cause: str
    if "expected" in context:
        given = repr(problem["input"][:40]) if isinstance(problem["input"], str) else ""
        choices = _JAPANESE_CHOICES.get("".join(path[-1:])) or context["expected"].replace("'", "").replace(
            " or ", ", "
        )
        cause = Text(
            f"{given or 'this'} is not one of {context['expected']}",
            f"{given or 'この値'} は読めません。使える値：{choices}",
        )
    elif "max_length" in context:
        cause = Text(problem["msg"], f"上限の {context['max_length']} を超えています")
    else:
        cause = text_of(context["error"]) if isinstance(context.get("error"), Exception) else ""
        cause = cause or _EXPECTED.get(problem["type"], problem["msg"])
    lines = map(Text, cause.splitlines(), translated(cause).splitlines())
    return [about_field(".".join(path), line) if path else line for line in lines]


def about_field(field: str, text: str) -> Text:
    first, dot, rest = field.partition(".")
    return Text(f"{field}: {text}", f"{FIELD_NAMES.get(first, first)}{dot}{rest}: {translated(text)}")
