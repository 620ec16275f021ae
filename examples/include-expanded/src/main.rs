//! Text and Rust items from templates, with no `build.rs`.

use macroexp_derive::include_expanded;

const HELP: &str = include_expanded!("help.txt.in", data = "levels.toml");

include_expanded!("level.rs.in", data = "levels.toml");

fn main() {
    match std::env::args().nth(1).as_deref().and_then(Level::parse) {
        Some(level) => println!("logging at {level:?}"),
        None => print!("{HELP}"),
    }
}

#[test]
fn the_help_and_the_enum_share_their_data() {
    assert_eq!(
        HELP,
        "include-expanded 1.2.0: templates with no build script\nLevels: Debug Info Error\n"
    );
    assert_eq!(Level::parse("info"), Some(Level::Info));
    assert_eq!(Level::parse("loud"), None);
}
