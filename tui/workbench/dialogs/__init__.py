"""Dialogs: forms, menus and help."""
