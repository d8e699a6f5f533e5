"""What Compare says of its runs, under the figures."""

from collections.abc import Sequence

import streamlit as st

from tl1.experiments.watching import Watched
from tl1.plots.vectors import (
    method_name,
)
from tl1.ui.shell.text import plain


def comparison_table(entries: Sequence[Watched]) -> None:
    rows = [
        {
            "Method": method_name(watched.method),
            "Verdict": watched.verdict,
            "Error": marks.error,
            "Missed": marks.missed,
            "False": marks.false,
            "Iterations": watched.result.iterations,
            "Time (ms)": round(1000 * watched.result.seconds, 1),
            "Converged": "Yes" if watched.result.converged else "No",
        }
        for watched in entries
        if (marks := watched.score)
    ]
    error = st.column_config.NumberColumn(format="%.1e", help="Relative to the true signal.")
    st.dataframe(rows, hide_index=True, column_config={"Error": error})


def endings(entries: Sequence[Watched]) -> None:
    with st.expander("How each run ended", expanded=not all(w.result.converged for w in entries)):
        for watched in entries:
            st.markdown(f"**{plain(method_name(watched.method))}.** {plain(watched.result.reason)}")
