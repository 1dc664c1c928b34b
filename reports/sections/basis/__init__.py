"""The technical basis as a chapter, from which another actuary can recompute a member."""
