"""Lets pages that are written to be read in the repository work as a site too."""

import posixpath
import re

from pymdownx.slugs import slugify

_LINK = re.compile(r"\[([^\]]+)\]\((\.\./[^)#]+)[^)]*\)")


def on_config(config):
    """Keep letters outside ASCII in anchors, as Git hosts do."""
    config.mdx_configs["toc"]["slugify"] = slugify(case="lower")


def on_page_markdown(markdown, page, **_):
    """Replace each link to a file outside the manual with that file's path."""

    def replace(link):
        path = posixpath.normpath(f"docs/{posixpath.dirname(page.file.src_uri)}/{link[2]}")
        return link[0] if path.startswith("docs/") else f"{link[1]} (`{path}` in the repository)"

    return _LINK.sub(replace, markdown)
