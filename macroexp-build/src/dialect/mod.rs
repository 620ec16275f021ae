//! The macro languages, a folder each.
