"""The layer as prisms: subdomains of the section, each of which is air along its own stretches of the line."""
