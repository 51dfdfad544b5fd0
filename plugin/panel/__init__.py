"""The docked panel: from the data that an analyst has to a saved briefing."""
