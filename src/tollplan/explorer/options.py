"""The options of `explore`."""

from os import PathLike
from typing import Annotated, TypedDict

from tollplan.options.declaring import Option
from tollplan.options.kinds import Count, File, Switch
from tollplan.study.appraising.options import AppraiseOptions


class ServingOptions(TypedDict, total=False):
    """Where the page is served, and where its schemes are kept."""

    out: Annotated[
        str | PathLike[str] | None,
        Option(File(), "Keep the schemes in this folder.", "explore", metavar="DIR"),
    ]
    port: Annotated[
        int, Option(Count(most=65535), "Listen on this port. Default: any free one.", 0)
    ]
    no_browser: Annotated[
        bool, Option(Switch(), "Print the page's address, but do not open it.", False)
    ]


class ExploreOptions(AppraiseOptions, ServingOptions):
    """The options of `explore`: those of a study, and those of the page."""
