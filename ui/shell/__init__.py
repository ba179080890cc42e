"""The dock and the menu."""
