use macroexp_derive::include_expanded;

include_expanded!("templates/syntax.rs.in");
include_expanded!("templates/bracket.rs.in");
include_expanded!("templates/value.rs.in", values(name = "say \"hi\" "));
include_expanded!("templates/deep.rs.in");
include_expanded!("templates/inner.rs.in");

fn main() {}
