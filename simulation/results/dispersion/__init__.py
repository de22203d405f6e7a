"""The `dispersion` part of a result: its JSON (`cloud`, `harm`, `geojson`), and that as charts and a summary."""
