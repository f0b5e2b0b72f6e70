"""The keys of `report:`."""

from pydantic import Field

from spillrisk.study.sections.values import Section, Text


class TitleBlock(Section):
    """What the report's title block shows. The date is that of the report."""

    project: Text = Field("", description="The project's name or number.")
    author: Text = Field("", description="Who made the study.")
    checker: Text = Field("", description="Who checked it.")
    revision: Text = Field("", description="Its revision, such as A or 2.")
