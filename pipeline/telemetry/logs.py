"""Structured logs on standard error: JSON Lines, or columns on a terminal.

No caller passes a URL, a secret or a mail address, and tracebacks are printed without local variables.
"""

import logging
import sys

import structlog
from structlog.typing import Processor

# Minimum levels for libraries that log too much, or that repeat ten times a second what Keiho's own retry loops log
# once.
_QUIETER = {
    "aiokafka": logging.CRITICAL,
    "aiosqlite": logging.WARNING,
    "alembic": logging.WARNING,
    "asyncio": logging.WARNING,
    "mail.log": logging.ERROR,
    "sqlalchemy": logging.CRITICAL,
    "uvicorn": logging.WARNING,
}


class _StandardError(logging.Handler):
    """Writes to whatever `sys.stderr` is at the time, because a progress bar replaces it while it runs."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(self.format(record) + "\n")
        except (OSError, ValueError):
            self.handleError(record)


def configure_logs(level: str) -> None:
    shared: list[Processor] = [structlog.stdlib.add_log_level, structlog.processors.TimeStamper(fmt="iso")]
    renderers: list[Processor] = (
        [structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)]
        if sys.stderr.isatty()
        else [structlog.processors.format_exc_info, structlog.processors.JSONRenderer(ensure_ascii=False)]
    )
    handler = _StandardError()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=shared,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *renderers],
        )
    )
    logging.basicConfig(handlers=[handler], level=level.upper(), force=True)
    for name, minimum in _QUIETER.items():
        logging.getLogger(name).setLevel(logging.INFO if level == "debug" and name == "aiokafka" else minimum)
    structlog.configure(
        processors=[*shared, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.make_filtering_bound_logger(level),
    )
