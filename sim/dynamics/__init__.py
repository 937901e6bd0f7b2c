"""The physics that every model shares: tables, drive trains, friction in joints, and the law of contact."""
