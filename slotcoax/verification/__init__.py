"""A second opinion on a layer: its true 3D model, solved by NGSolve, which shares no solver code with slotcoax.

``mesh``, ``maxwell``, ``fields`` and ``job`` import NGSolve, which brings a CAD kernel of its own. Only a worker
imports them.
"""
