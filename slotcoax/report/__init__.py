"""Terminal tables, figures, HTML and exports."""
