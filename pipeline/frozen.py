"""The base of every value that passes between packages."""

from pydantic import BaseModel, ConfigDict


class Frozen(BaseModel):
    # Schemas are built on first use, so a short command pays only for the models it touches.
    model_config = ConfigDict(frozen=True, defer_build=True)
