//! Rewrites `generated/` from `templates/` and `service.toml`. With the command installed, this is
//! `macroexp expand templates -o generated`.

use std::process::{Command, ExitCode};

fn expand() -> Command {
    let mut macroexp = Command::new(env!("CARGO"));
    macroexp.current_dir(env!("CARGO_MANIFEST_DIR"));
    macroexp.args([
        "run",
        "--quiet",
        "--package=macroexp-build",
        "--features=cli",
        "--",
    ]);
    macroexp.args(["expand", "templates", "-o", "generated"]);
    macroexp
}

fn main() -> std::io::Result<ExitCode> {
    Ok(ExitCode::from(u8::from(!expand().status()?.success())))
}

#[test]
fn check_passes_until_the_data_changes() {
    assert!(expand().arg("--check").status().unwrap().success());

    let stale = expand()
        .args(["--check", "--value", "web_port=9090"])
        .output()
        .unwrap();
    assert_eq!(stale.status.code(), Some(1));
    assert!(
        String::from_utf8_lossy(&stale.stdout).contains("\n+            - containerPort: 9090\n")
    );
}
