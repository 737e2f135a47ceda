"""Settings of the manual's site, which `make docs` builds."""

from jupyter_client import KernelManager

import mse

project = "stock-mse"
release = mse.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_click",
    "sphinx_copybutton",
]

# The pages are plain Markdown, with the same links as on GitHub.
myst_heading_anchors = 3
smartquotes = False  # they would turn a --flag into a dash

# The notebook is kept without its output, which therefore cannot go stale.
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600
if hasattr(KernelManager, "transport_encryption"):  # newer kernels warn if it is off
    KernelManager.transport_encryption.default_value = "auto"

default_role = "literal"  # for `names` in docstrings
autodoc_default_options = {"members": True, "member-order": "bysource"}
mse.__all__.sort(key=str.swapcase)  # functions before classes
autodoc_preserve_defaults = True
autodoc_typehints = "none"
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
