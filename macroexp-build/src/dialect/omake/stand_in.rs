//! `macroexp omake`: a dry run, which prints each build script expanded.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::reader::Mode;
use super::state::rules::{Rule, Target};
use super::syntax::line::Line;
use super::syntax::paths;
use super::{Omake, define};
use crate::runtime::{Context, Error, Host, Result, Settings, Source};
use crate::text::bytes::{find_byte, shown};
use crate::text::marked::clear;
use crate::text::nearest::Nearest;

const BUILT_IN_MACROS: &str =
    "CC = cl\nCPP = cl\nAS = masm\nFC = f77l\nRC = rc\nLINK = link\nIMPLIB = lib\n";
const BUILT_IN_RULES: &str = "\
%.obj : %.c ; $(CC) $(CFLAGS) -c $<
%.obj : %.cpp ; $(CPP) $(CPPFLAGS) -c $<
%.obj : %.asm ; $(AS) $(AFLAGS) $<;
%.obj : %.for ; $(FC) $< $(FFLAGS)
%.res : %.rc ; $(RC) $(RCFLAGS) -r $<
%.exe : %.obj ; %do %.exe
%.exe : ; $(LINK) -OUT:$@ $(LINKFLAGS) $** $(LINKLIBS)
%.lib :
 %if %null(.NEWSOURCES)
 %elif %file($@)
 $(IMPLIB) -OUT:$@ $(LIBFLAGS) $@ $?
 %else
 $(IMPLIB) -OUT:$@ $(LIBFLAGS) $?
 %endif
";

/// The command line of a dry run.
pub struct Request {
    /// `-e`
    pub env_overrides: bool,
    /// `-f`
    pub makefile: Option<PathBuf>,
    /// The targets and the `NAME=value` definitions.
    pub operands: Vec<Vec<u8>>,
    /// The whole command line, for `MAKEARGS`.
    pub arguments: Vec<Vec<u8>>,
}

/// Reads the makefile, and prints the scripts that would build its targets.
pub fn dry_run(request: Request) -> Result<()> {
    let settings = Settings {
        env_overrides: request.env_overrides,
        ..Settings::stand_in()
    };
    let mut omake = Omake::new(Context::new(settings));
    let interpreter = &mut omake.interpreter;
    interpreter.invocation.arguments = request.arguments;
    for operand in request.operands {
        match operand.split_at(find_byte(&operand, 0, b'=')) {
            (name, [b'=', body @ ..]) => define::from_command_line(interpreter, name, body)?,
            _ => interpreter.invocation.targets.push(operand),
        }
    }
    let context = &mut interpreter.context;
    let makefile = request
        .makefile
        .unwrap_or_else(|| default_makefile(&context.host));
    let makefile = context.read_source(&makefile)?;
    let built_in = |text: &str| Source::new("<built-in>", text.into());
    omake
        .reader(Mode::Makefile)
        .read_file(&built_in(BUILT_IN_MACROS))?;
    omake.reader(Mode::Makefile).read_file(&makefile)?;

    let own_rules = omake.rules.list.len();
    if !omake.rules.rejects_built_in {
        omake
            .reader(Mode::Makefile)
            .read_file(&built_in(BUILT_IN_RULES))?;
    }
    let invocation = &omake.interpreter.invocation;
    let mut targets = invocation.targets.clone();
    if targets.is_empty() {
        let first = invocation
            .default_target
            .as_deref()
            .map(|it| clear(it).into_owned());
        targets.push(first.ok_or_else(|| Error::failed("the makefile has no target"))?);
    }
    let mut run = DryRun::new(&omake.rules.list, own_rules);
    // `%do` takes the last script for a name, which must be the makefile's.
    omake.rules.list.rotate_left(own_rules);
    targets
        .iter()
        .try_for_each(|target| run.build(target, &mut omake))
}

fn default_makefile(host: &Host) -> PathBuf {
    let is_plain = host.peek(Path::new("makefile")) || !host.peek(Path::new("makefile.mak"));
    if is_plain { "makefile" } else { "makefile.mak" }.into()
}

type Script = Rc<Vec<Line>>;

#[derive(Clone, Default)]
struct Recipe {
    sources: Vec<Vec<u8>>,
    /// Each with the sources that it sees, if it has its own by `::`.
    scripts: Vec<(Script, Option<Vec<Vec<u8>>>)>,
}

struct Inference {
    target: Vec<u8>,
    sources: Vec<Vec<u8>>,
    script: Script,
}

#[derive(Default)]
struct DryRun {
    explicit: BTreeMap<Vec<u8>, Recipe>,
    /// Every name on an explicit dependency line.
    named: BTreeSet<Vec<u8>>,
    inferences: Vec<Inference>,
    /// The targets that were reached, and whether each is finished.
    visited: BTreeMap<Vec<u8>, bool>,
}

impl DryRun {
    /// The rules from `own` on are built in.
    fn new(rules: &[Rule], own: usize) -> Self {
        let mut run = Self::default();
        for (index, rule) in rules.iter().enumerate() {
            for Target {
                name: target,
                sources,
            } in &rule.targets
            {
                let script = Rc::clone(&rule.script);
                if target.contains(&b'%') {
                    match run
                        .inferences
                        .iter_mut()
                        .find(|known| known.target == *target && known.sources == *sources)
                    {
                        Some(known) if index < own => known.script = script,
                        Some(_) => {}
                        None => run.inferences.push(Inference {
                            target: target.clone(),
                            sources: sources.clone(),
                            script,
                        }),
                    }
                    continue;
                }
                run.named.extend(sources.iter().chain([target]).cloned());
                let recipe = run.explicit.entry(target.clone()).or_default();
                recipe.sources.extend_from_slice(sources);
                if !script.is_empty() {
                    recipe.scripts.retain(|_| rule.is_double);
                    recipe
                        .scripts
                        .push((script, rule.is_double.then(|| sources.clone())));
                }
            }
        }
        run
    }

    fn recipe(&self, target: &[u8], host: &mut Host) -> Option<Recipe> {
        let explicit = self.explicit.get(target).cloned();
        if explicit
            .as_ref()
            .is_some_and(|recipe| !recipe.scripts.is_empty())
        {
            return explicit;
        }
        let mut candidates = Vec::new();
        for inference in &self.inferences {
            let (before, after) = inference
                .target
                .split_at(find_byte(&inference.target, 0, b'%'));
            if let Some(stem) = target
                .strip_prefix(before)
                .and_then(|rest| rest.strip_suffix(&after[1..]))
            {
                let with_stem = |source: &Vec<u8>| {
                    source
                        .splitn(2, |byte| *byte == b'%')
                        .collect::<Vec<_>>()
                        .join(stem)
                };
                candidates.push((
                    stem.len(),
                    inference.sources.iter().map(with_stem).collect::<Vec<_>>(),
                    inference,
                ));
            }
        }
        candidates.sort_by_key(|(length, sources, _)| (sources.is_empty(), *length));
        let mut is_available = |source: &Vec<u8>| {
            self.named.contains(source) || host.metadata(&paths::on_host(source)).is_ok()
        };
        let Some((_, mut sources, inference)) = candidates
            .into_iter()
            .find(|(_, sources, _)| sources.first().is_none_or(&mut is_available))
        else {
            return explicit;
        };
        sources.append(&mut explicit.unwrap_or_default().sources);
        Some(Recipe {
            sources,
            scripts: vec![(Rc::clone(&inference.script), None)],
        })
    }

    /// Visits depth first, with a stack of its own.
    fn build(&mut self, goal: &[u8], omake: &mut Omake) -> Result<()> {
        let host = &mut omake.interpreter.context.host;
        if self.recipe(goal, host).is_none() && host.metadata(&paths::on_host(goal)).is_err() {
            let mut nearest = Nearest::to(goal);
            self.explicit
                .keys()
                .for_each(|target| nearest.consider(target));
            return Err(
                Error::failed(format!("there is no rule or file for `{}`", shown(goal)))
                    .suggest(nearest.found()),
            );
        }
        // Each target in progress, with its recipe and the number of its sources that are done.
        let mut stack: Vec<(Vec<u8>, Recipe, usize)> = Vec::new();
        let mut next = Some(goal.to_vec());
        loop {
            if let Some(target) = next.take() {
                match self.visited.get(&target) {
                    Some(true) => {}
                    Some(false) => {
                        return Err(Error::failed(format!(
                            "`{}` depends on itself",
                            shown(&target)
                        )));
                    }
                    None => {
                        let context = &mut omake.interpreter.context;
                        context.meter.check_stack(stack.len())?;
                        self.visited.insert(target.clone(), false);
                        let recipe = self.recipe(&target, &mut context.host).unwrap_or_default();
                        stack.push((target, recipe, 0));
                    }
                }
            }
            let Some((target, recipe, done)) = stack.pop() else {
                return Ok(());
            };
            next = recipe.sources.get(done).cloned();
            if next.is_some() {
                stack.push((target, recipe, done + 1));
                continue;
            }
            for (script, own_sources) in recipe.scripts {
                let mut sources = own_sources.unwrap_or_else(|| recipe.sources.clone());
                let mut seen = BTreeSet::new();
                sources.retain(|source| seen.insert(source.clone()));
                omake.interpreter.invocation.current = Some(Target {
                    name: target.clone(),
                    sources,
                });
                omake.reader(Mode::Script).run_lines(&script)?;
            }
            self.visited.insert(target, true);
        }
    }
}
