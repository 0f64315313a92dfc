"""The statistics that the kernels compute, as their table describes them."""

from typing import Any, NamedTuple

import numpy as np

from statkern._core.resampling import Domain, list_statistics


class Traits(NamedTuple):
    """A row of the table. The kernels' ``statistics/table.hpp`` describes the fields."""

    name: str
    samples: int
    outputs: int
    unit_powers: tuple[int, int]
    needs_argument: bool
    fixed_parameter: float | None
    is_of_sums: bool
    has_leave_one_out: bool
    has_closed_form_errors: bool
    is_linear: bool
    grows_with_rows: bool
    is_quantile: bool
    is_in_numpy: bool
    is_metric: bool
    family: str
    domains: tuple[Domain, Domain]
    needs: str


class Native(NamedTuple):
    """A row of the table, with its arguments."""

    name: str  # As a result shows it.
    traits: Traits
    parameters: tuple[float, ...] = ()
    leading_shape: tuple[int, ...] = ()  # Of the results for one column.
    compiled: Any = None  # The caller's `Compiled`.
    takes_table: bool = False  # Whether that is a function of whole rows.
    regression: Any = None  # The caller's `Regression`.
    names: tuple[str, ...] = ()  # Of its covariates, as a message quotes them.

    @property
    def of_pairs(self) -> bool:
        """Whether it takes two paired samples."""
        return self.traits.samples == 2


TRAITS = {traits.name: traits for traits in map(Traits._make, list_statistics())}

NATIVE_BY_NAME = {
    name: Native(
        name,
        traits,
        () if traits.fixed_parameter is None else (traits.fixed_parameter,),
        () if traits.outputs == 1 else (traits.outputs,),
    )
    for name, traits in TRAITS.items()
    if not traits.needs_argument
}

# NumPy has min and max as amin and amax too.
NATIVE_BY_FUNCTION_ID = {
    id(getattr(np, alias)): native
    for name, native in NATIVE_BY_NAME.items()
    for alias in (name, f"a{name}")
    if native.traits.is_in_numpy and hasattr(np, alias)
}
