"""Mail addresses, including the old mobile carriers' that RFC 5321 allows only in quotes."""

import re
import unicodedata

from pipeline.base.bilingual import Text

_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_DOT_ATOM = re.compile(rf"{_ATOM}(\.{_ATOM})*")
_LOCAL_PART = re.compile(r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~.-]{1,64}")
_LABEL = r"[a-z0-9]([a-z0-9-]*[a-z0-9])?"
_DOMAIN = re.compile(rf"localhost|{_LABEL}(\.{_LABEL})+")
_LONGEST = 254


def clean_address(text: str) -> str:
    """One address in ASCII, with its domain in lower case. Raises ValueError for anything else."""
    local, _, domain = unicodedata.normalize("NFKC", text).strip().rpartition("@")
    if len(local) > 2 and local[0] == local[-1] == '"':
        local = local[1:-1]
    try:
        domain = domain.lower().encode("idna").decode("ascii")
    except UnicodeError:
        domain = ""
    address = f"{local}@{domain}"
    if len(address) > _LONGEST or not (_LOCAL_PART.fullmatch(local) and _DOMAIN.fullmatch(domain)):
        # The text is not repeated: this is logged, and a value in the wrong column may be a webhook's URL.
        raise ValueError(
            Text(
                "is not one mail address, such as safety@example.org",
                "safety@example.org のようなメールアドレスではありません",
            )
        )
    return address


def wire_address(address: str) -> str:
    """The address as SMTP and headers need it: `a..b.@docomo.ne.jp` gets its local part quoted."""
    local, _, domain = address.rpartition("@")
    return address if _DOT_ATOM.fullmatch(local) else f'"{local}"@{domain}'
