"""What a network or a result tells the user, found by code so that its words are free to change."""


def codes(subject, kind=None):
    """In order. `kind` is a network's kind of notice, or a result's level of message."""
    return [code for code, its_kind, _ in _messages(subject) if kind in (None, its_kind)]


def told(subject, code):
    """For a check of the names and figures in the messages of one code."""
    return "\n".join(text for its_code, _, text in _messages(subject) if its_code == code)


def _messages(subject):
    if hasattr(subject, "messages"):
        return [(one["code"], one["level"], one["text"]) for one in subject.messages]
    return [(notice.code, notice.kind, notice.text) for notice in subject.notices]
