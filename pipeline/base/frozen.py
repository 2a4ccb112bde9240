"""Base classes for the immutable models that pass between packages."""

from pydantic import BaseModel, ConfigDict


class Frozen(BaseModel):
    """An immutable pydantic model."""

    # Schemas are built on first use, so a short command pays only for the models it touches.
    model_config = ConfigDict(frozen=True, defer_build=True)


class Aliased(Frozen):
    """A model that is stored as JSON. A field's alias is its name in the stored format, which must not change."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)


class Lazy(Frozen):
    """A model that keeps its source in a private attribute, and parses parts of it only on demand.

    Two are equal if their dumps are equal. The source objects are not compared.
    """

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.model_dump() == other.model_dump()

    def __hash__(self) -> int:
        return hash(self.model_dump_json())
