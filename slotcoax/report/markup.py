"""What the report and the notebook display share. Everything put into a template is escaped."""

from dataclasses import dataclass

from jinja2 import Environment, PackageLoader

TEMPLATES = Environment(loader=PackageLoader("slotcoax.report"), autoescape=True, trim_blocks=True)


@dataclass(frozen=True)
class Picture:
    source: str
    description: str
    width: int = 100  # in percent of the page's
