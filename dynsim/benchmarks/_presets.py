"""Scenarios with named sets of options."""

from typing import Any

from dynsim.core.options import set_options
from dynsim.core.scenario import Scenario


class WithPresets(Scenario):
    """One option names a preset, which gives the defaults of others."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.__dynsim_check__()
        set_options(self, self._preset() | options)

    def _preset(self) -> dict[str, Any]:
        """The options that the chosen preset sets."""
        raise NotImplementedError
