"""Colours for maps and charts: Okabe and Ito's, and ColorBrewer's, which colour-blind readers can tell apart."""

HIGH = "#d55e00"
HIGH_DARK = "#8a3b00"
HIGH_SOFT = "#f2b888"
HIGH_PALE = "#f8e7d8"
LOW = "#0072b2"
LOW_DARK = "#004a75"
LOW_SOFT = "#a9cde6"
LOW_PALE = "#dcebf5"
NEUTRAL = "#d9cfbd"
GROUND = "#f3f3f1"
SOFT_GROUND = "#e2e2de"
BORDER = "#b5b5b0"
MUTED = "#7d7d78"
CASE = "#4a4a48"
INK = "#222222"

SEQUENTIAL = ("#fff7bc", "#fec44f", "#ec7014", "#993404", "#4d1a02")
