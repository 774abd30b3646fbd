"""All that exists only to read earlier releases: their module paths, pickles and model files.

These modules may import from the library. The library imports them only inside the function that
meets an old object. `import fle` loads this file and `moved`, so both stay free of imports.
"""
