"""One description of a plan, for drawing and for sheets. Each problem fills it in, and every writer reads it."""
