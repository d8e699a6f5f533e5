"""Serves viewer_app.py with the browser's modules, which carry its live pictures."""

from pathlib import Path

import streamlit as st

from tl1.ui.server.routes import routes

app = st.App(Path(__file__).with_name("viewer_app.py"), routes=routes())
