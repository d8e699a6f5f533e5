"""The MRI page: an image from a few of its Fourier coefficients or X-ray views."""

import streamlit as st

from tl1.ui.mri.comparison import Comparison
from tl1.ui.mri.controls import mri_methods, preset_buttons, scan_controls
from tl1.ui.mri.tomography import MAIN, show_tomography
from tl1.ui.mri.view import show_details, show_sampling
from tl1.ui.shell.navigation import open_page
from tl1.ui.shell.share import share_menu
from tl1.ui.shell.text import show_input_errors

page = open_page("mri")

page.main.open("scan", *MAIN, "lines", "fraction", "noise", "method.*.*")
if page.choose("scan", "Scanner", {"mri": "MRI", "ct": "Tomography"}, buttons=True) == "ct":
    share_menu(page, show_tomography(page), live_figure=True)
else:
    with st.sidebar.container(gap="xxsmall"):
        preset_buttons(page)
    scan_tab, method_tab = st.sidebar.tabs(["Scan", "Method"])
    with scan_tab:
        setup = scan_controls(page)
    is_phantom = setup is not None and setup.name == "phantom"
    with method_tab:
        methods = mri_methods(page, is_phantom)

    python, uploaded = None, setup is None or setup.upload is not None
    if setup is None:
        page.carry("*")
        st.info("Upload an image in the sidebar.", icon=":material/upload:")
    else:
        with show_input_errors():
            parts, python = setup.scan(methods)
            comparison = Comparison(*parts, methods)
            left, right = st.columns([5, 4], gap="medium")
            with right.container(gap="xxsmall"):
                show_sampling(page, comparison.sampled, setup.strokes)
                if not is_phantom and comparison.sampled.mean() < 0.1:
                    st.caption("Anatomy and photographs are not flat, so they need 15% or more.")
            with left.container(gap="xxsmall"):
                results = comparison.show(page, (setup, methods), shared=not uploaded)
            st.caption("The scan is simulated, with a single coil. It is not for clinical use.")
            if results:
                show_details(page, comparison, results)

    share_menu(page, python, "A link does not carry your image." if uploaded else "")
