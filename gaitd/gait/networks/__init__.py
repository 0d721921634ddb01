"""The recurrent networks, and the file that holds their weights."""
