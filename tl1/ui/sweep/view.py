"""The Sweep page's figures, and the sweep as Python."""

import streamlit as st

from tl1.experiments.results import RATES, Results, unconverged
from tl1.experiments.summary import CAUSES_VIEW, causes_table, held_fixed, success_in_words
from tl1.experiments.sweep import Sweep
from tl1.experiments.sweep_file import description

_OF_VECTORS = "support", CAUSES_VIEW


def explain_sweep(results: Results, measure: str) -> None:
    sweep = results.sweep
    band = "95% confidence intervals" if measure in RATES else "the quartiles"
    bands = f"The bands are {band}. " * (measure != CAUSES_VIEW and len(sweep.axes) < 2)
    mark, page_name = "point" if len(sweep.axes) == 1 else "cell", sweep.problem.call.title()
    click = f"Click a {mark} to open one of its trials on the {page_name} page. " * bool(sweep.axes)
    grids = "A method with a grid is shown at its best, as chosen on other trials. "
    st.caption(
        f"{held_fixed(sweep)}. {success_in_words(sweep)} {grids * bool(sweep.grids)}{bands}{click}"
        + unconverged([results])
    )
    if measure in _OF_VECTORS and sweep.problem.call != "recover":
        st.info("The support and the causes of failure are measured only for sparse vectors.")
    elif measure == CAUSES_VIEW:
        heading, rows = causes_table(results.best_of_grids())
        st.dataframe([dict(zip(heading, row, strict=True)) for row in rows], hide_index=True)


def as_python(sweep: Sweep, measure: str = "success") -> str:
    entries = "".join(f"    {key!r}: {value!r},\n" for key, value in description(sweep).items())
    return (
        "from tl1.experiments import run_sweep\nfrom tl1.plots import success_curves\n\n"
        f"sweep = {{\n{entries}}}\n"
        "rows = run_sweep(sweep)\n"
        'print(sum(row["outcome"] == "recovered" for row in rows), "of", len(rows), "recovered")\n'
        f"success_curves(sweep, rows, measure={measure!r}).show()"
    )
