"""The addresses in mail, and the signatures that make them trustworthy."""

import base64
import hmac


class Links:
    def __init__(self, base: str, public: bool) -> None:
        self.base, self.public = base, public
        self.key = b""  # From the store, once it is open.

    def sign(self, purpose: str, text: str) -> str:
        assert self.key
        signature = hmac.digest(self.key, f"{purpose} {text}".encode(errors="replace"), "sha256")
        return f"{text}.{base64.urlsafe_b64encode(signature[:18]).decode()}"

    def verified(self, purpose: str, token: str) -> str | None:
        """The text that was signed for this purpose."""
        text = token.rpartition(".")[0]
        return text if token.isascii() and hmac.compare_digest(self.sign(purpose, text), token) else None

    def unsubscribe(self, mailbox_key: str) -> str:
        """It never expires, because the mail that holds it does not."""
        return f"{self.base}unsubscribe/{self.sign('unsubscribe', mailbox_key)}"
