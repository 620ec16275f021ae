//! Embeds every shader in a folder, with omake's modifiers and `%foreach`.

include!(concat!(env!("OUT_DIR"), "/shaders.rs"));

fn main() {
    print!("sprite.vert: {SPRITE_VERT}");
    for (name, source) in FRAGMENT_SHADERS {
        print!("{name}.frag: {source}");
    }
}

#[test]
fn every_fragment_shader_is_listed() {
    let names: Vec<_> = FRAGMENT_SHADERS.iter().map(|(name, _)| *name).collect();
    assert_eq!(names, ["blur", "sprite"]);
    assert_eq!(FRAGMENT_SHADERS[0].1, include_str!("../shaders/blur.frag"));
}
