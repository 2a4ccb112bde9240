"""The layouts of the map: prefecture numbers, placed roughly as in Japan. A repeated number makes a larger tile."""

TILES = """
.. .. .. .. .. .. .. .. 01 01
.. .. .. .. .. .. .. .. 02 02
.. .. .. .. .. .. .. .. 05 03
.. .. .. .. .. .. .. .. 06 04
.. .. .. .. .. 17 16 15 07 07
.. 32 31 28 26 18 20 10 09 08
35 34 33 27 25 21 19 11 13 12
41 40 .. 30 29 24 23 22 14 ..
42 44 .. .. .. .. .. .. .. ..
43 45 .. 38 37 .. .. .. .. ..
46 46 .. 39 36 .. .. .. .. ..
47 .. .. .. .. .. .. .. .. ..
"""
# English names need wider tiles, so on a phone the west of Japan goes below the east.
WIDE_TILES = """
.. .. .. .. 01 01
.. .. .. .. 02 02
.. .. .. .. 05 03
.. .. .. .. 06 04
.. 17 16 15 07 07
.. 18 20 10 09 08
.. 21 19 11 13 12
.. .. 23 22 14 ..
.. .. .. .. .. ..
.. 32 31 28 26 25
35 34 33 27 29 24
41 40 .. .. 30 ..
42 44 38 37 .. ..
43 45 39 36 .. ..
46 46 .. .. .. ..
47 .. .. .. .. ..
"""
PREFECTURES = sorted(set(TILES.split()) - {".."})


def grid_areas(tiles: str) -> str:
    """The layout as a value of CSS's `grid-template-areas`."""
    rows = (
        " ".join(cell if cell == ".." else f"p{cell}" for cell in row.split()) for row in tiles.strip().splitlines()
    )
    return " ".join(map(repr, rows))
