"""Minutes by road, from OSRM. Start with `times`, which asks a `local` engine or a `server`.

`maps` prepares an OpenStreetMap file and keeps the result.
"""
