"""Pure array functions and coefficient tables. Nothing here knows of networks."""
