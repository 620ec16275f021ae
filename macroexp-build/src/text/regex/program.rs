//! Compiles a tree to instructions.

use std::rc::Rc;

use super::reader::{Parsed, TOO_BIG};
#[cfg(feature = "bnd")]
use super::tree::Isolation;
use super::tree::{Assertion, Member, Node, Preference, Repeat, Set, Tree};
use super::unit::{Case, Encoding};

/// Counted repeats are written out, so a short pattern can ask for many nodes.
const MOST_NODES: usize = 200_000;

pub(super) struct Program {
    pub(super) instructions: Vec<Instruction>,
    pub(super) encoding: Encoding,
    pub(super) preference: Preference,
    pub(super) groups: usize,
    #[cfg(feature = "bnd")]
    pub(super) names: Vec<String>,
    /// How many instructions offer a choice. Each has a number below this, its `fork`.
    pub(super) forks: usize,
    /// The groups that back-references name, on which the rest of a match can depend.
    pub(super) referenced: Vec<usize>,
    /// The bytes that can start a match, unless a match can be empty.
    pub(super) first_bytes: Option<Box<[bool; 256]>>,
    nodes: usize,
}

pub(super) enum Instruction {
    Byte(u8),
    One(Rc<Class>),
    /// As many of the class as there are, then fewer and fewer.
    Run {
        class: Rc<Class>,
        fork: usize,
    },
    Assert(Assertion),
    #[cfg(feature = "bnd")]
    Position(fn(&[u8], usize) -> bool),
    Split {
        first: usize,
        second: usize,
        fork: usize,
    },
    Jump(usize),
    Open(usize),
    Close(usize),
    BackReference(usize, Case),
    /// The part that follows, up to its `Accept`, on its own. It spans at most `longest` characters.
    #[cfg(feature = "bnd")]
    Isolated {
        isolation: Isolation,
        longest: usize,
        next: usize,
    },
    Accept,
}

/// A set, with the answers for ASCII at hand.
pub(super) struct Class {
    pub(super) ascii: [bool; 128],
    pub(super) set: Set,
    pub(super) size: usize,
}

impl Class {
    fn new(set: Set) -> Self {
        let mut ascii = [false; 128];
        let mut byte = 0;
        while byte < 128 {
            ascii[byte as usize] = set.contains(byte as char);
            byte += 1_u8;
        }
        Self {
            ascii,
            size: set.size(),
            set,
        }
    }
}

impl Program {
    pub(super) fn compile(tree: &Tree, encoding: Encoding) -> Parsed<Self> {
        let mut program = Self {
            instructions: Vec::new(),
            encoding,
            preference: tree.preference,
            groups: tree.groups,
            #[cfg(feature = "bnd")]
            names: tree.names.clone(),
            forks: 0,
            referenced: Vec::new(),
            first_bytes: None,
            nodes: 0,
        };
        program.node(&tree.root)?;
        program.add(Instruction::Accept);
        program.first_bytes = program.find_first_bytes();
        Ok(program)
    }

    fn add(&mut self, instruction: Instruction) -> usize {
        self.instructions.push(instruction);
        self.instructions.len() - 1
    }

    /// Keeps a place for an instruction whose target is not known yet.
    fn reserve(&mut self) -> usize {
        self.add(Instruction::Accept)
    }

    fn fork(&mut self) -> usize {
        self.forks += 1;
        self.forks - 1
    }

    /// Makes the reserved `place` a choice between `body` and what is added next.
    fn split(&mut self, place: usize, body: usize, lazy: bool) {
        let after = self.instructions.len();
        let fork = self.fork();
        let (first, second) = if lazy { (after, body) } else { (body, after) };
        self.instructions[place] = Instruction::Split {
            first,
            second,
            fork,
        };
    }

    /// The class of a node that matches exactly one character.
    fn class(&mut self, node: &Node) -> Option<Rc<Class>> {
        let set = match *node {
            Node::Set(ref set) => set.clone(),
            Node::Char(only, case) => {
                let [lower, upper] = case.variants(only);
                let members = [
                    Member::Range(only, only),
                    Member::Range(lower, lower),
                    Member::Range(upper, upper),
                ];
                Set {
                    members: members.to_vec(),
                    negated: false,
                    case,
                }
            }
            _ => return None,
        };
        let class = Class::new(set);
        self.nodes += class.size;
        Some(Rc::new(class))
    }

    fn node(&mut self, node: &Node) -> Parsed<()> {
        self.nodes += 1;
        if self.nodes > MOST_NODES {
            return Err(TOO_BIG);
        }
        match *node {
            Node::Char(only, case)
                if only.is_ascii() && (case == Case::Exact || !only.is_ascii_alphabetic()) =>
            {
                self.add(Instruction::Byte(only as u8));
            }
            Node::Char(..) | Node::Set(_) => {
                let class = self.class(node);
                self.instructions.extend(class.map(Instruction::One));
            }
            Node::Assert(test) => {
                self.add(Instruction::Assert(test));
            }
            #[cfg(feature = "bnd")]
            Node::Position(test) => {
                self.add(Instruction::Position(test));
            }
            Node::Sequence(ref nodes) => {
                for node in nodes {
                    self.node(node)?;
                }
            }
            Node::Choice(ref branches) => self.choice(branches)?,
            Node::Group(number, ref inner) => {
                self.add(Instruction::Open(number));
                self.node(inner)?;
                self.add(Instruction::Close(number));
            }
            Node::BackReference(number, case) => {
                if number <= self.groups && !self.referenced.contains(&number) {
                    self.referenced.push(number);
                }
                self.add(Instruction::BackReference(number, case));
            }
            Node::Repeat(ref inner, repeat) => self.repeat(inner, repeat)?,
            #[cfg(feature = "bnd")]
            Node::Isolated(isolation, ref inner) => {
                let place = self.reserve();
                self.node(inner)?;
                let next = self.add(Instruction::Accept) + 1;
                let longest = inner.longest();
                self.instructions[place] = Instruction::Isolated {
                    isolation,
                    longest,
                    next,
                };
            }
        }
        Ok(())
    }

    fn choice(&mut self, branches: &[Node]) -> Parsed<()> {
        let Some((last, others)) = branches.split_last() else {
            return Ok(());
        };
        let mut exits = Vec::new();
        for branch in others {
            let place = self.reserve();
            self.node(branch)?;
            exits.push(self.reserve());
            self.split(place, place + 1, false);
        }
        self.node(last)?;
        for exit in exits {
            self.instructions[exit] = Instruction::Jump(self.instructions.len());
        }
        Ok(())
    }

    fn repeat(&mut self, node: &Node, Repeat { min, max, lazy }: Repeat) -> Parsed<()> {
        if max.is_none()
            && !lazy
            && min <= 1
            && let Some(class) = self.class(node)
        {
            if min == 1 {
                self.add(Instruction::One(Rc::clone(&class)));
            }
            let fork = self.fork();
            self.add(Instruction::Run { class, fork });
            return Ok(());
        }
        // An endless repeat loops over its last copy. Optional copies each skip to the end.
        let mut skips = Vec::new();
        let mut last_copy = 0;
        for copy in 0..max.unwrap_or(min.max(1)) {
            if copy >= min {
                skips.push(self.reserve());
            }
            last_copy = self.instructions.len();
            self.node(node)?;
        }
        if max.is_none() {
            let place = self.reserve();
            self.split(place, last_copy, lazy);
        }
        for place in skips {
            self.split(place, place + 1, lazy);
        }
        Ok(())
    }

    fn find_first_bytes(&self) -> Option<Box<[bool; 256]>> {
        let mut bytes = Box::new([false; 256]);
        let mut seen = vec![false; self.instructions.len()];
        let mut pending = vec![0];
        while let Some(at) = pending.pop() {
            if std::mem::replace(&mut seen[at], true) {
                continue;
            }
            match &self.instructions[at] {
                Instruction::Byte(byte) => bytes[*byte as usize] = true,
                instruction @ (Instruction::One(class) | Instruction::Run { class, .. }) => {
                    let mut byte = 0;
                    while byte < 256 {
                        bytes[byte] |= byte >= 128 || class.ascii[byte];
                        byte += 1;
                    }
                    if matches!(instruction, Instruction::Run { .. }) {
                        pending.push(at + 1);
                    }
                }
                Instruction::Split { first, second, .. } => pending.extend([*first, *second]),
                Instruction::Jump(target) => pending.push(*target),
                Instruction::Assert(_) | Instruction::Open(_) | Instruction::Close(_) => {
                    pending.push(at + 1)
                }
                _ => return None,
            }
        }
        Some(bytes)
    }
}
