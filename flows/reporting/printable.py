"""Labels, file names and manifests are other people's text, which must not steer a terminal or a log."""


def printable(text: object) -> str:
    """The text on one line, with control characters spelled out."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(text))
