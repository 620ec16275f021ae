//! A pattern as every syntax gives it.

use super::unit::Case;

pub(super) struct Tree {
    pub(super) root: Node,
    pub(super) groups: usize,
    #[cfg(feature = "bnd")]
    /// The name of each group from the first on, as far as any has one.
    pub(super) names: Vec<String>,
    pub(super) preference: Preference,
}

/// The number of the group called `name`.
#[cfg(feature = "bnd")]
pub(super) fn group_named(names: &[String], name: &[u8]) -> Option<usize> {
    let mut number = 0;
    for known in names {
        number += 1;
        if !name.is_empty() && known.as_bytes() == name {
            return Some(number);
        }
    }
    None
}

/// Which of the matches at the leftmost position wins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Preference {
    /// POSIX's rule. Among equally long ones, the first.
    #[cfg_attr(not(any(feature = "m4", feature = "autogen")), expect(dead_code))]
    Longest,
    /// Perl's rule: the first that backtracking finds.
    #[cfg(any(test, feature = "bnd", feature = "omake"))]
    First,
}

/// A test of a position, given the characters before and after it.
pub(super) type Assertion = fn(Option<char>, Option<char>) -> bool;

pub(super) enum Node {
    Char(char, Case),
    Set(Set),
    Assert(Assertion),
    /// A test of a position that needs more of the text than an [`Assertion`] sees.
    #[cfg(feature = "bnd")]
    Position(fn(&[u8], usize) -> bool),
    Sequence(Vec<Node>),
    #[cfg_attr(not(any(feature = "m4", feature = "bnd", feature = "autogen")), expect(dead_code))]
    Choice(Vec<Node>),
    /// A capturing group and its number, from 1.
    Group(usize, Box<Node>),
    /// The text of a group again. It fails if the group is unset or does not exist.
    BackReference(usize, Case),
    Repeat(Box<Node>, Repeat),
    /// A part that is matched on its own and never tried again. A possessive repeat is an atomic
    /// greedy one.
    #[cfg(feature = "bnd")]
    Isolated(Isolation, Box<Node>),
}

#[cfg(feature = "bnd")]
#[derive(Clone, Copy)]
pub(super) enum Isolation {
    Atomic,
    Ahead { negated: bool },
    Behind { negated: bool },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Repeat {
    pub(super) min: usize,
    pub(super) max: Option<usize>,
    pub(super) lazy: bool,
}

impl Repeat {
    /// The meaning of `*`, `+` or `?`.
    #[cfg(any(feature = "m4", feature = "bnd", feature = "autogen"))]
    pub(super) fn of(operator: char) -> Option<Self> {
        match operator {
            '*' => Some(Self::greedy(0, None)),
            '+' => Some(Self::greedy(1, None)),
            '?' => Some(Self::greedy(0, Some(1))),
            _ => None,
        }
    }

    pub(super) fn greedy(min: usize, max: Option<usize>) -> Self {
        Self {
            min,
            max,
            lazy: false,
        }
    }

    #[cfg(any(feature = "m4", feature = "omake", feature = "autogen"))]
    fn is_operator(self) -> bool {
        !self.lazy && self.min <= 1 && matches!(self.max, None | Some(1))
    }
}

impl Node {
    /// This node repeated. A run of `*`, `+` and `?` becomes one, and so does not deepen the tree.
    #[cfg(any(feature = "m4", feature = "omake", feature = "autogen"))]
    pub(super) fn repeated(self, outer: Repeat) -> Self {
        match self {
            Self::Repeat(node, inner) if inner.is_operator() && outer.is_operator() => {
                Self::Repeat(
                    node,
                    Repeat::greedy(inner.min * outer.min, inner.max.and(outer.max)),
                )
            }
            node => Self::Repeat(Box::new(node), outer),
        }
    }

    pub(super) fn sequence(mut nodes: Vec<Self>) -> Self {
        if nodes.len() == 1 {
            nodes.remove(0)
        } else {
            Self::Sequence(nodes)
        }
    }

    /// The most characters that the node can match.
    #[cfg(feature = "bnd")]
    pub(super) fn longest(&self) -> usize {
        match self {
            Self::Char(..) | Self::Set(_) => 1,
            Self::Sequence(nodes) => nodes
                .iter()
                .map(Self::longest)
                .fold(0, usize::saturating_add),
            Self::Choice(nodes) => nodes.iter().map(Self::longest).max().unwrap_or(0),
            Self::Group(_, node) | Self::Isolated(Isolation::Atomic, node) => node.longest(),
            Self::Assert(_) | Self::Position(_) | Self::Isolated(..) => 0,
            Self::BackReference(..) => usize::MAX,
            Self::Repeat(_, Repeat { max: Some(0), .. }) => 0,
            Self::Repeat(node, repeat) => node
                .longest()
                .saturating_mul(repeat.max.unwrap_or(usize::MAX)),
        }
    }
}

/// A set of characters.
#[derive(Clone, Default)]
pub(super) struct Set {
    pub(super) members: Vec<Member>,
    pub(super) negated: bool,
    pub(super) case: Case,
}

#[derive(Clone)]
pub(super) enum Member {
    /// Both ends are included.
    Range(char, char),
    Class(fn(char) -> bool),
    /// What is in all of these sets.
    #[cfg(feature = "bnd")]
    Intersection(Vec<Set>),
}

impl Set {
    pub(super) fn class(test: fn(char) -> bool) -> Self {
        Self {
            members: vec![Member::Class(test)],
            ..Self::default()
        }
    }

    /// How many members it has, at any depth.
    pub(super) fn size(&self) -> usize {
        #[cfg(feature = "bnd")]
        return self.members.iter().fold(0, |size, member| match member {
            Member::Intersection(sets) => sets.iter().fold(size + 1, |size, set| size + set.size()),
            _ => size + 1,
        });
        #[cfg(not(feature = "bnd"))]
        self.members.len()
    }

    pub(super) fn contains(&self, character: char) -> bool {
        let mut found = self.lists(character);
        if !found && !matches!(self.case, Case::Exact) {
            let [lower, upper] = self.case.variants(character);
            found = self.lists(lower) || self.lists(upper);
        }
        found != self.negated
    }

    fn lists(&self, character: char) -> bool {
        let members = &*self.members;
        let mut at = 0;
        while at < members.len() {
            let found = match &members[at] {
                Member::Range(low, high) => *low <= character && character <= *high,
                Member::Class(test) => test(character),
                #[cfg(feature = "bnd")]
                Member::Intersection(sets) => sets.iter().all(|set| set.contains(character)),
            };
            if found {
                return true;
            }
            at += 1;
        }
        false
    }
}
