//! `macroexp generate`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgMatches, Command};
use macroexp_build::__private::{generate, write_output};
use macroexp_build::Error;

use crate::{check, console, package};

const EXAMPLE: &str = "\
The list is in Cargo.toml, under `package` or `workspace`:

  [[package.metadata.macroexp.generate]]
  template = \"README.md.in\"    # a file or a folder
  output = \"README.md\"         # and any option, such as `data` or `each`

At a workspace's root, the lists of its members are run too.";

pub(crate) fn command() -> Command {
    Command::new("generate")
        .about("Write the files that the manifest's `generate` list names")
        .after_help(EXAMPLE)
        .arg(check::flag())
        .args(package::choice_flags())
}

pub(crate) fn run(matches: &ArgMatches) -> Result<ExitCode, Error> {
    let here = std::env::current_dir().unwrap_or_default();
    let mut status = ExitCode::SUCCESS;
    let folder = package::folder(matches)?.unwrap_or_default();
    generate(&folder, &mut |mut generated| {
        console::relay(&generated.messages);
        for output in &mut generated.outputs {
            if let Ok(nearer) = output.path.strip_prefix(&here).map(Path::to_owned) {
                output.path = nearer;
            }
        }
        if matches.get_flag("check") {
            if !check::are_current(&generated.outputs, "run `macroexp generate`") {
                status = ExitCode::FAILURE;
            }
            return Ok(());
        }
        let template = |index: usize| -> &PathBuf { &generated.templates[index] };
        let mut outputs = generated.outputs.iter();
        outputs.try_for_each(|output| write_output(output, template(output.task)))
    })?;
    Ok(status)
}
