"""A subscription: who wants to hear of what, and where it is sent."""

from enum import StrEnum
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from pipeline.alerts.scales import Hazard, Intensity, Likelihood, Severity
from pipeline.areas.lookup import AreaError, Gazetteer
from pipeline.base.addresses import clean_address
from pipeline.base.bilingual import Text, joined, text_of
from pipeline.base.frozen import Frozen
from pipeline.subscriptions import vocabulary
from pipeline.subscriptions.push import Browser
from pipeline.subscriptions.quiet_hours import clean_span
from pipeline.subscriptions.vocabulary import plain, split_list
from pipeline.subscriptions.webhook import Webhook

Address = Annotated[str, AfterValidator(clean_address)]
Grade = Annotated[Severity, BeforeValidator(vocabulary.severity)]
Switch = Annotated[bool, BeforeValidator(vocabulary.switch)]


Tag = Annotated[str, Field(max_length=60)]


def _name(value: Any) -> Any:
    return vocabulary.one_line(value) or None if isinstance(value, str) else value


class Language(StrEnum):
    JA = "ja"
    EN = "en"
    EASY = "ja-easy"  # やさしい日本語

    @property
    def written_in(self) -> "Language":
        """The language to declare to browsers and mail programs."""
        return Language.JA if self is Language.EASY else self


class Fallback(Frozen):
    """Who is told of warnings while the main destination keeps failing. An address or a URL is short for it."""

    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    email: Address | None = None
    webhook: Webhook | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"webhook" if "://" in plain(value) else "email": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _is_one(self) -> Self:
        if (self.email is None) == (self.webhook is None):
            raise ValueError(
                Text("needs either an email or a webhook", "メールアドレスかウェブフックのどちらか１つが必要です")
            )
        return self


class Subscription(Frozen):
    """Validate it with a Gazetteer as the context, which turns `areas` into catalogue refs.

    Without one they are taken to be refs already, as when it comes from the store.
    """

    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    id: Annotated[str, BeforeValidator(plain), Field(min_length=1, max_length=200)]
    areas: Annotated[tuple[str, ...], Field(min_length=1)]
    min_severity: Grade = Severity.WARNING
    min_likelihood: Annotated[Likelihood, BeforeValidator(vocabulary.likelihood)] = Likelihood.MEDIUM
    # For shaking, it takes the place of `min_severity`.
    min_intensity: Annotated[Intensity | None, BeforeValidator(vocabulary.intensity)] = None
    hazards: tuple[Annotated[Hazard, BeforeValidator(vocabulary.hazard)], ...] | None = None  # None is all of them.
    language: Annotated[Language, BeforeValidator(vocabulary.language)] = Language.JA
    drills: Switch = False
    all_clear: Switch = True
    quiet_hours: Annotated[str, AfterValidator(clean_span)] | None = None
    quiet_breakthrough: Grade = Severity.URGENT
    paused: Switch = False
    email: Address | None = None
    webhook: Webhook | None = None
    fallback: Fallback | None = None
    name: Annotated[Annotated[str, Field(max_length=200)] | None, BeforeValidator(_name)] = None  # Of its site.
    tags: Annotated[tuple[Tag, ...], BeforeValidator(vocabulary.tags), Field(max_length=30)] = ()
    acknowledge_from: Grade | None = None  # Mail about an alert this severe asks the reader to answer.
    push: Browser | None = None  # Only the pages set it, and then it is the only destination.

    @field_validator("push")
    @classmethod
    def _from_a_browser(cls, value: Browser | None, info: ValidationInfo) -> Browser | None:
        if value and info.context:
            raise ValueError(Text("is set only by a browser, on the pages", "ブラウザーからだけ登録できます"))
        return value

    @field_validator("id")
    @classmethod
    def _printable(cls, value: str) -> str:
        if not value.isprintable():
            raise ValueError(Text("has a line break or a control character", "改行や制御文字は使えません"))
        return value

    @field_validator("areas", mode="before")
    @classmethod
    def _split_areas(cls, value: Any, info: ValidationInfo) -> Any:
        return _gazetteer(info.context).split(value) if isinstance(value, str) else value

    @field_validator("areas")
    @classmethod
    def _resolve_areas(cls, value: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if info.context is None:
            return value
        refs, problems = list[str](), list[str]()
        for text in value:
            try:
                refs += (area.ref for area in _gazetteer(info.context).read(text).areas)
            except AreaError as error:
                problems.append(text_of(error))
        if problems:
            raise ValueError(joined("\n", problems))
        return tuple(dict.fromkeys(refs))

    @field_validator("hazards", mode="before")
    @classmethod
    def _split_hazards(cls, value: Any) -> Any:
        value = split_list(value) if isinstance(value, str) else value
        if value == []:
            raise ValueError(
                Text(
                    "is empty, which would match nothing. Leave it out to get every hazard",
                    "種類が１つもありません。すべての種類を受け取るには、空欄にしてください",
                )
            )
        if not isinstance(value, list):
            return value
        named = [hazard for word in value for hazard in vocabulary.hazards_in(word)]
        return None if not named or "all" in named else [each for n, each in enumerate(named) if each not in named[:n]]

    @model_validator(mode="after")
    def _has_destination(self) -> Self:
        if self.email is None and self.webhook is None and self.push is None:
            raise ValueError(Text("needs an email, a webhook or both", "メールアドレスかウェブフックが必要です"))
        if (spare := self.fallback) and (
            (spare.email and spare.email.lower() == (self.email or "").lower())
            or (spare.webhook and self.webhook and spare.webhook.url == self.webhook.url)
        ):
            raise ValueError(
                Text("its fallback must be another destination", "予備の宛先には、別の宛先を書いてください")
            )
        return self

    @property
    def label(self) -> str:
        """What the operator knows it by."""
        return self.name or self.id


def _gazetteer(context: object) -> Gazetteer:
    assert isinstance(context, Gazetteer)
    return context
