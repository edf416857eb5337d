"""One look for every figure."""

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY = "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#999999"
COLORS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED)

WIDTH, HEIGHT = 7.5, 3.2


def use_style() -> None:
    """Make the workbook's style matplotlib's default."""
    import matplotlib as mpl
    from cycler import cycler

    mpl.rcParams.update(
        {
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.prop_cycle": cycler(color=COLORS),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlelocation": "left",
            "axes.titlesize": 11,
            "date.converter": "concise",
            "figure.constrained_layout.use": True,
            "figure.dpi": 90,
            "figure.figsize": (WIDTH, HEIGHT),
            "font.size": 10,
            "grid.color": "#EBEBEB",
            "legend.edgecolor": "none",
            "legend.fontsize": 9,
            "legend.framealpha": 0.85,
            "lines.linewidth": 1.4,
        }
    )
