"""Reed-Solomon and BCH pages, tied together by band tables."""
