//! The files that a manifest's `generate` list names, which are checked in.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use super::templates::find_templates;
use super::write::check_destinations;
use crate::cargo::{Caller, Listed, Owner};
use crate::engine::{Batch, Input, Output, Target, Task};
use crate::runtime::{Error, ErrorKind, Message, Result};
use crate::text::bytes::shown;
use crate::text::path;

/// Fails if a file of the manifest's `generate` list is missing or stale. It changes nothing.
///
/// This is `macroexp generate --check` for a test, and needs no command to be installed. It checks
/// the lists of the package and of its workspace.
///
/// ```no_run
/// // in a #[test]
/// macroexp_build::check_generated().unwrap();
/// ```
pub fn check_generated() -> Result<()> {
    let folder = env::var_os("CARGO_MANIFEST_DIR").ok_or_else(|| {
        Error::options("`CARGO_MANIFEST_DIR` is not set").help("run this with `cargo test`")
    })?;
    let mut owners = Vec::from_iter(Owner::workspace_of(Path::new(&folder))?);
    owners.push(Owner::package(Path::new(&folder)));
    let mut generator = Generator::default();
    for owner in &owners {
        generator.expand(owner)?;
    }
    let generated = generator.finish()?;
    let faults = generated
        .outputs
        .iter()
        .filter_map(|output| staleness(output, Path::new(&folder)));
    faults.reduce(Error::and).map_or(Ok(()), Err)
}

fn staleness(output: &Output, package: &Path) -> Option<Error> {
    let name = output.path.strip_prefix(package).unwrap_or(&output.path);
    let error = match fs::read(&output.path) {
        Ok(stored) if stored == output.bytes => return None,
        Ok(stored) => {
            let same = stored
                .iter()
                .zip(&output.bytes)
                .take_while(|(a, b)| a == b)
                .count();
            let start = stored[..same]
                .iter()
                .rposition(|it| *it == b'\n')
                .map_or(0, |at| at + 1);
            let number = 1 + stored[..start].iter().filter(|it| **it == b'\n').count();
            let line = |text: &[u8]| {
                shown(
                    text[start..]
                        .split(|it| *it == b'\n')
                        .next()
                        .unwrap_or_default(),
                )
            };
            Error::new(ErrorKind::Output, format!("`{}` is stale", name.display()))
                .note(format!("its line {number} is {:?}", line(&stored)))
                .note(format!("the template gives {:?}", line(&output.bytes)))
        }
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Error::new(
            ErrorKind::Output,
            format!("`{}` is missing", name.display()),
        ),
        Err(cause) => Error::io("read", name, &cause),
    };
    Some(error.help("run `macroexp generate`"))
}

/// What the lists gave. Each output's `task` is a position in `templates`.
#[derive(Default)]
pub struct Generated {
    /// With absolute paths.
    pub outputs: Vec<Output>,
    /// With absolute paths.
    pub templates: Vec<PathBuf>,
    /// What the templates said.
    pub messages: Vec<Message>,
}

#[derive(Default)]
struct Generator {
    generated: Generated,
    tasks: Vec<Task>,
    has_any_entry: bool,
}

impl Generator {
    fn expand(&mut self, owner: &Owner) -> Result<()> {
        for listed in owner.list()? {
            self.has_any_entry = true;
            let batch = Batch::for_package(
                listed.options.clone(),
                Caller::Generate,
                Some(owner.folder.clone()),
            )?;
            let tasks = tasks_of(&listed, &batch, &mut self.generated.messages)?;
            let mut outcome = batch.run(&tasks);
            self.generated.messages.append(&mut outcome.messages);
            for mut output in outcome.outputs? {
                output.task += self.tasks.len();
                output.path = path::fold(&output.path);
                self.generated.outputs.push(output);
            }
            for task in tasks {
                let template = path::fold(&owner.folder.join(task.template()));
                self.generated.templates.push(template.clone());
                self.tasks
                    .push(Task::new(Input::File(template), task.target));
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<Generated> {
        if !self.has_any_entry {
            return Err(Error::options("the manifest lists nothing to generate").help(
                "add a `[[package.metadata.macroexp.generate]]` with a `template` and an `output`",
            ));
        }
        check_destinations(&self.generated.outputs, &self.tasks, Path::new(""))?;
        Ok(self.generated)
    }
}

/// Without an `output`, each one is beside its template.
fn tasks_of(listed: &Listed, batch: &Batch, messages: &mut Vec<Message>) -> Result<Vec<Task>> {
    let Listed {
        template, output, ..
    } = listed;
    let root = &batch.root;
    let tasks = if root.join(template).is_dir() {
        let out = root.join(output.as_ref().unwrap_or(template));
        let mut tree = find_templates(batch, template, &out)?;
        messages.append(&mut tree.messages);
        tree.tasks
    } else {
        let target = match output {
            Some(file) if !path::names_a_folder(&root.join(file)) => Target::File(root.join(file)),
            Some(folder) => Target::Folder(root.join(folder)),
            None => Target::Folder(root.join(template.parent().unwrap_or(template))),
        };
        vec![Task::new(Input::File(template.clone()), target)]
    };
    Ok(tasks.into_iter().map(|task| task.below(root)).collect())
}

/// Expands the lists that apply in `folder`, and hands what they give to `deliver`.
///
/// At a workspace's root, those of its members follow. They are read only once the workspace's own
/// files are delivered, since their manifests may be among those.
#[cfg(feature = "cli")]
pub fn generate(folder: &Path, deliver: &mut dyn FnMut(Generated) -> Result<()>) -> Result<()> {
    let mut packages = vec![Owner::package(folder)];
    let mut generator = Generator::default();
    if let Some(workspace) = Owner::workspace_of(folder)? {
        generator.expand(&workspace)?;
        if generator.has_any_entry {
            deliver(std::mem::take(&mut generator).finish()?)?;
            generator.has_any_entry = true;
        }
        if workspace.folder == packages[0].folder {
            let members = workspace.members()?.into_iter();
            packages.extend(members.filter(|member| member.folder != workspace.folder));
        }
    }
    for package in &packages {
        generator.expand(package)?;
    }
    deliver(generator.finish()?)
}
