//! Jinja, as minijinja renders it. Nothing here parses or evaluates.
//!
//! | file | job |
//! | --- | --- |
//! | `environment` | sets minijinja up: its filters and functions |
//! | `print` | writes the result of `{{ ... }}` |
//! | `session` | lends our `Context` to minijinja's callbacks, and finds templates for them |
//! | `values` | shows our values to minijinja, and reads its own back |
//! | `errors` | turns its errors into ours |
//! | `output` | turns what it rendered into a `Document` |

mod environment;
mod errors;
mod output;
mod print;
mod session;
mod values;

use std::cell::RefCell;
use std::fmt::Write;
use std::rc::Rc;

use minijinja::Environment;

use self::session::{Flavour, Library};
use super::Expander;
use crate::runtime::{Context, Document, Error, Result, Source};
use crate::text::bytes::is_word;

/// minijinja recurses without a limit through a long chain of operators, or a deeply nested list.
/// Only what is used of a stack takes memory.
pub(crate) const STACK_SIZE: usize = if usize::BITS < 64 {
    32 << 20
} else {
    512 << 20
};

/// Whether any stack will do for `template`, which then need not wait for a thread to start.
pub(crate) fn is_shallow(template: &[u8]) -> bool {
    const LONGEST: usize = 1500;
    if template.len() > LONGEST {
        return false;
    }
    // One pass, since six searches would add a fifth to the time of a short template.
    let mut start = 0;
    while start < template.len() {
        let mut end = start;
        while end < template.len()
            && let b'a'..=b'z' = template[end]
        {
            end += 1;
        }
        if let b"namespace" | b"macro" | b"recursive" | b"include" | b"import" | b"extends" =
            &template[start..end]
        {
            return false;
        }
        start = end + 1;
    }
    true
}

/// The name of the template that runs the options' definitions and then the user's template.
const DRIVER: &str = "<options>";

/// What an option has put before the template.
#[derive(Clone)]
enum Preamble {
    Define(String, Rc<Source>),
    Load(Rc<Source>),
    Prelude(Rc<Source>),
}

#[derive(Clone)]
pub(crate) struct Jinja {
    context: Context,
    preamble: Vec<Preamble>,
    /// Forks share it, so that a file is compiled once.
    compiled: Rc<RefCell<(Environment<'static>, Library)>>,
}

impl Jinja {
    pub(crate) fn new(context: Context) -> Self {
        let environment = environment::new(&context);
        Self {
            context,
            preamble: Vec::new(),
            compiled: Rc::new(RefCell::new((environment, Library::default()))),
        }
    }

    /// The template that runs the preamble. What an included template defines outlives it.
    fn driver(&mut self, template: &Rc<Source>, library: &mut Library) -> Rc<Source> {
        let mut text = String::new();
        let last = [Preamble::Prelude(Rc::clone(template))];
        for (index, step) in self.preamble.iter().chain(&last).enumerate() {
            let (Preamble::Define(_, source) | Preamble::Load(source) | Preamble::Prelude(source)) =
                step;
            library.offer(index, source);
            let include = format!("{{% include '{index}' %}}");
            let _ = match step {
                Preamble::Define(name, _) => {
                    write!(text, "{{% set {name} %}}{include}{{% endset %}}")
                }
                Preamble::Load(_) => write!(
                    text,
                    "{{% filter {}('{index}') %}}{include}{{% endfilter %}}",
                    environment::DROP
                ),
                Preamble::Prelude(_) => text.write_str(&include),
            };
        }
        Source::new(DRIVER, text.into_bytes())
    }
}

impl Expander for Jinja {
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn define(&mut self, name: &str, body: &[u8]) -> Result<()> {
        if !name.bytes().all(is_word) || !name.starts_with(|it: char| !it.is_ascii_digit()) {
            return Err(Error::options(format!("`{name}` is not a name in Jinja"))
                .help("a file given to `load` can define macros that take arguments"));
        }
        let source = Source::new(format!("<the definition of {name}>"), body.to_vec());
        self.preamble.push(Preamble::Define(name.into(), source));
        Ok(())
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        self.preamble
            .retain(|step| !matches!(step, Preamble::Define(own, _) if own == name));
        Ok(())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        self.preamble.push(Preamble::Load(Rc::clone(source)));
        Ok(())
    }

    fn expand_prelude(&mut self, source: &Rc<Source>) -> Result<Vec<Document>> {
        self.preamble.push(Preamble::Prelude(Rc::clone(source)));
        Ok(Vec::new())
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        let compiled = Rc::clone(&self.compiled);
        let (environment, library) = &mut *compiled.borrow_mut();
        let flavour = Flavour {
            is_crlf: template.was_crlf,
            is_xml: self.context.escapes_xml,
        };
        if library.flavour != flavour {
            *library = Library::new(flavour);
            environment.clear_templates();
        }
        self.context.allow_for(template);
        let first = match self.preamble[..] {
            [] => Rc::clone(template),
            _ => self.driver(template, library),
        };
        let name = library.add(&first);
        for outdated in library.take_outdated() {
            environment.remove_template(&outdated);
        }
        environment::limit(environment, &self.context.meter);

        let root = values::root(&self.context.values);
        let wants_spans = self.context.wants_source_map;
        let rendered = session::lend(&mut self.context, library, || {
            let template = environment.get_template(&name)?;
            match wants_spans {
                true => template.render_with_spans(root),
                false => Ok((template.render(root)?, Vec::new())),
            }
        });
        let (text, spans) =
            rendered.map_err(|error| errors::ours(&error, environment, library, &self.context))?;
        let size = self.context.meter.check_size(text.len());
        size.map_err(|error| error.at(&template.span(0..0)))?;
        Ok(vec![output::document(text, &spans, library)])
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        Some(Box::new(self.clone()))
    }
}
