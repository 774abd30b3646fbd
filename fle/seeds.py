"""Seeds that derive from names, so that no result depends on which job computed it."""

import hashlib
import json


def named_seed(*names: object) -> int:
    """A seed for, say, ``(seed, study, split)``.

    >>> named_seed(1, "flies", 7) == named_seed(1, "flies", 7) != named_seed(1, "flies", 8)
    True
    """
    return int.from_bytes(hashlib.sha256(json.dumps(names).encode()).digest()[:8])
