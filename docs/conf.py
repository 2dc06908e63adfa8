"""Sphinx's settings. Build the manual with: sphinx-build -W docs build/manual"""

import sys
from importlib import metadata
from pathlib import Path

sys.path.append(str(Path(__file__).parent / "_extensions"))

project = "optgap"
release = metadata.version("optgap")

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "navigation",
    "api_reference",
    "command_reference",
]

myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 4  # so that links to headings work as they do on a git host
nb_execution_mode = "off"  # the lessons hold their outputs, and the tests run them
smartquotes = False  # they would turn the two hyphens of an option into a dash
highlight_language = "text"

default_role = "code"  # what backticks mean in a docstring
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_preprocess_types = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"optgap {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]


def setup(app):
    from pygments.lexers.special import TextLexer

    app.add_lexer("csv", TextLexer)  # Pygments has none
