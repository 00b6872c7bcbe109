"""A plan as pictures, pages and spreadsheets."""
