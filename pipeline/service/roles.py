"""The jobs that one `keiho run` can take on."""

from enum import StrEnum


class Role(StrEnum):
    PROCESS = "process"
    DELIVER = "deliver"
    WEB = "web"
