"""The dimensioned drawings of the shop package. Each is one DXF document, and the PDF is rendered from those."""
