//! Prints a configuration file that `build.rs` expanded from `templates/`.

const CONFIG: &str = include_str!(concat!(env!("OUT_DIR"), "/server.toml"));

fn main() {
    print!("{CONFIG}");
}

#[test]
fn the_config_follows_the_package_and_its_data() {
    let port = if cfg!(feature = "tls") { 8443 } else { 8080 };
    let expected = format!(
        r#"# Generated for config-file 1.2.0.
banner = "A \"small\" web server"
log_format = "%H:%M:%S %-8s"
port = {port}

[[site]]
host = "example.org"
connections = 1024

[[site]]
host = "static.example.org"
connections = 256
"#
    );
    assert_eq!(CONFIG, expected);
}
