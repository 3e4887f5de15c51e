"""Streamlit widgets, caching and state that the pages share."""
