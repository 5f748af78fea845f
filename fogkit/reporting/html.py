"""Pages: each is one sealed file, in which all that users wrote is escaped."""

import base64
import hashlib
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from fogkit.reporting.seal import sealed
from fogkit_trainer.errors import FogkitError

_LOADER = PackageLoader("fogkit", "reporting/templates")
_TEMPLATES = Environment(
    loader=_LOADER, autoescape=True, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
)
_OTHER_FORMATS = re.compile(
    r"\.([ct]sv|txt|dat|json|xml|toml|ya?ml|md|tex|eaf|mat|parquet|h5|zip|gz"
    r"|(xls|doc|ppt)x?|od[st]|rtf|pdf|png|jpe?g|svg)"
)


def check_page_name(path: Path) -> None:
    """Under another format's ending, a page would open in the wrong program, or be taken for a table."""
    if _OTHER_FORMATS.fullmatch(path.suffix.lower()) and not path.is_dir():
        raise FogkitError(
            f"-o {path}: what this command writes is a web page, and not a {path.suffix} file. "
            f"Give -o {path.with_suffix('.html')}, or use --json for the figures."
        )


def _with_imports(script: str) -> str:
    """A page is one file, so each module takes the place of the line that imports it."""
    code = re.sub(r"^export ", "", _LOADER.get_source(_TEMPLATES, script)[0], flags=re.MULTILINE)
    return re.sub(
        r'^import .* from "\./(.*)";$', lambda line: _with_imports(line[1]), code, flags=re.MULTILINE
    )


def render(template: str, *, script: str | None = None, **values: Any) -> str:
    """The page's policy lets it fetch nothing, and run only this script of fogkit's."""
    code = _with_imports(script) if script else ""
    digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    page = _TEMPLATES.get_template(template).render(script=Markup(code), script_digest=digest, **values)
    # An argument's bytes may not be UTF-8.
    return sealed(page.encode(errors="replace").decode(), ("<!--", "-->"))
