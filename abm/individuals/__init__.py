"""The individual engine: one Mesa agent for each individual."""
