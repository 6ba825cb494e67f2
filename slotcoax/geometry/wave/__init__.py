"""The layer as prisms: subdomains of the cross-section, each of which is air along its own intervals of the line."""
