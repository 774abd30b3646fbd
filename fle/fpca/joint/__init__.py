"""Several signals of each subject, decomposed together."""

from fle.released.moved import old_names

__getattr__ = old_names(__name__)
