"""What `unecho setup` changes on the system: the start at login, the menu entry, and their removal."""
