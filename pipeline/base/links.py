"""Builds the links that go into mail, and signs their tokens so that they cannot be forged."""

import base64
import hmac


class Links:
    """Signs and verifies the tokens in links. A token is valid only for the purpose that it was signed for."""

    def __init__(self, base: str, public: bool) -> None:
        self.base, self.public = base, public
        self.key = b""  # The signing key. It is set from the store, once that is open.

    def sign(self, purpose: str, text: str) -> str:
        assert self.key
        signature = hmac.digest(self.key, f"{purpose} {text}".encode(errors="replace"), "sha256")
        return f"{text}.{base64.urlsafe_b64encode(signature[:18]).decode()}"

    def verified(self, purpose: str, token: str) -> str | None:
        """Returns the text that the token carries, or None if the token was not signed for this purpose."""
        text = token.rpartition(".")[0]
        return text if token.isascii() and hmac.compare_digest(self.sign(purpose, text), token) else None

    def answer(self, message_id: str) -> str:
        """Returns the link with which the reader of one mail acknowledges it."""
        return f"{self.base}answer/{self.sign('answer', message_id)}"

    def unsubscribe(self, mailbox_key: str) -> str:
        """Returns a mailbox's unsubscribe link. It never expires, because people keep old mail."""
        return f"{self.base}unsubscribe/{self.sign('unsubscribe', mailbox_key)}"
