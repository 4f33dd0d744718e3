"""The answers that a reading option takes. The command line needs them before anything heavy loads."""

CHOICES = {
    "angles": ("gon", "degrees", "packed"),
    "axes": ("ne", "en"),
    "unit": ("metres", "international", "us"),
    "decimal": ("point", "comma"),
    "dimension": ("2d", "3d"),
    "corrections": ("included", "missing"),
    "faulty": ("leave", "refuse"),
    "unsupported": ("leave", "refuse"),
    "conflicts": ("keep", "replace"),
    "repeats": ("skip", "add"),
}
