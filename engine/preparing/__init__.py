"""From the data that an analyst has to the layers that the scans take. `preparation.prepare` is the way in."""
