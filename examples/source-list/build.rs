fn main() {
    macroexp_build::Build::new()
        .load("shaders.mak")
        .file("shaders.rs.omake.in")
        .run();
}
