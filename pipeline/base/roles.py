"""The jobs that one `keiho run` can take on."""

from enum import StrEnum


class Role(StrEnum):
    POLL = "poll"
    PROCESS = "process"
    DELIVER = "deliver"
    WEB = "web"
