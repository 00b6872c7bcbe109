"""Small tables of customers and depots as text, with further columns that a test chooses."""


def customers(headings, *rows):
    lines = [f"c{k};53.{k};-1.{k};{row}" for k, row in enumerate(rows, 1)]
    return "\n".join([f"id;lat;lon;{headings}", *lines])


def depots(headings, row):
    return f"id;lat;lon;{headings}\nNorth;53.4;-1.2;{row}"
