"""The layer as prisms: zones of the section, each of which is air along its own stretches of the line."""
