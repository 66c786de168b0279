"""Sphinx's settings for the site, which `tox -e docs` builds."""

from importlib.metadata import version as installed_version

project = html_title = "cqasm-bridge"
release = installed_version("cqasm-bridge")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False

# The pages link to each other's headings as they do in the repository.
myst_heading_anchors = 3
# Docstrings mark code with single backticks, as Markdown does.
default_role = "code"
napoleon_use_ivar = True
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
# A quoted string in a docstring is code, and must stay as it can be typed.
smartquotes = False
