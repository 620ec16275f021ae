//! Reading and writing bnd's notations, and Java's. Nothing here knows what is defined.

pub(super) mod call;
pub(super) mod clauses;
pub(super) mod coded;
pub(super) mod date;
pub(super) mod java;
pub(super) mod list;
pub(super) mod matcher;
pub(super) mod properties;
pub(super) mod property;
pub(super) mod selector;
pub(super) mod version;
