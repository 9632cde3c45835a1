"""Figures for people: terminal and notebook tables, plots and the HTML report."""
