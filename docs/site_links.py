"""A hook for MkDocs. The site holds the manual alone, so a link into the source becomes its plain text."""

import re

INTO_THE_SOURCE = re.compile(r"\[([^\]]+)\]\(\.\./\.\./[^)]*\)")


def on_page_markdown(markdown, **_):
    return INTO_THE_SOURCE.sub(r"\1", markdown)
