"""From files as people save them to curves: fetching, reading, and one module a layout."""
