"""The Compare page."""

from dash.development.base_component import Component

from dashboard.components.page import page


def layout() -> Component:
    """Return the page."""
    return page("Compare", "", [], [])
