//! What the ids and the names in a net stand for.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use crate::limits;
use crate::lower::shared::Lowered;
use crate::model::{PhaseId, TransitionId};
use crate::source::{InputError, is_steering};
use crate::syntax::ast::Name;
use crate::syntax::net::{Label, Net};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Node {
    Place(PhaseId),
    Transition(TransitionId),
}

pub struct Nodes<'a> {
    by_id: HashMap<&'a str, Node>,
    /// The names that only one node has, and that are no id.
    by_name: HashMap<&'a str, Node>,
    /// The ids that are also the name of another node.
    ambiguous: HashSet<&'a str>,
}

impl<'a> Nodes<'a> {
    pub fn of(net: &'a Net) -> Lowered<Nodes<'a>> {
        if net.places.len() + net.transitions.len() > limits::VARIABLES {
            let message = format!("this net has more than {} nodes", limits::VARIABLES);
            return Err(InputError::new(net.span, message).help("check a smaller instance"));
        }
        let places = net.places.iter().enumerate();
        let places = places.map(|(index, own)| (&own.label, Node::Place(index.into())));
        let transitions = net.transitions.iter().enumerate();
        let transitions = transitions.map(|(index, own)| (own, Node::Transition(index.into())));
        let labelled = places.chain(transitions).collect_vec();

        let mut nodes = Nodes {
            by_id: HashMap::new(),
            by_name: HashMap::new(),
            ambiguous: HashSet::new(),
        };
        for &(label, node) in &labelled {
            nodes.declare(&label.id, node)?;
        }
        nodes.resolve_references(net)?;
        let named = labelled.iter();
        let named = named.filter_map(|&(label, node)| Some((label.name.as_deref()?, node)));
        let uses = named.clone().counts_by(|(name, _)| name);
        let is_own = |&(name, _): &(&str, Node)| {
            uses[name] == 1 && !nodes.by_id.contains_key(name) && !name.contains(is_steering)
        };
        nodes.by_name = named.clone().filter(is_own).collect();
        let clashes =
            named.filter(|(name, node)| nodes.by_id.get(name).is_some_and(|own| own != node));
        nodes.ambiguous = clashes.map(|(name, _)| name).collect();
        Ok(nodes)
    }

    fn declare(&mut self, id: &'a Name, node: Node) -> Lowered<()> {
        if id.text.contains(is_steering) {
            let error = InputError::new(id.span, "this id has a control character in it");
            return Err(error.help("give it a plain one"));
        }
        if self.by_id.insert(&id.text, node).is_some() {
            let message = format!("another node has the id `{}`", id.text);
            return Err(InputError::new(id.span, message).help("give each an id of its own"));
        }
        Ok(())
    }

    /// A reference may refer to another, in any order.
    fn resolve_references(&mut self, net: &'a Net) -> Lowered<()> {
        let references = net.references.iter();
        let mut waiting = references.into_group_map_by(|own| own.target.text.as_str());
        let mut known = self
            .by_id
            .iter()
            .map(|(&id, &node)| (id, node))
            .sorted_by_key(|&(id, _)| id)
            .collect_vec();
        while let Some((id, node)) = known.pop() {
            for reference in waiting.remove(id).unwrap_or_default() {
                self.declare(&reference.id, node)?;
                known.push((&reference.id.text, node));
            }
        }
        match waiting
            .into_values()
            .flatten()
            .min_by_key(|own| own.id.span)
        {
            Some(left) => Err(
                InputError::new(left.id.span, "this reference leads to no node")
                    .help("let its `ref` be the id of a place or a transition"),
            ),
            None => Ok(()),
        }
    }

    pub fn with_id(&self, id: &Name) -> Lowered<Node> {
        self.by_id.get(id.text.as_str()).copied().ok_or_else(|| {
            let error = InputError::new(id.span, format!("no node has the id `{}`", id.text));
            error.suggest(
                &id.text,
                self.by_id.keys().copied(),
                "add it, or remove the arc",
            )
        })
    }

    /// What a formula means by `text`, which may stand in quotes.
    pub fn called(&self, text: &str) -> Option<Node> {
        let find = |text: &str| self.by_id.get(text).or(self.by_name.get(text)).copied();
        find(text).or_else(|| find(text.strip_prefix('"')?.strip_suffix('"')?))
    }

    pub fn is_ambiguous(&self, text: &str) -> bool {
        self.ambiguous.contains(text.trim_matches('"'))
    }

    /// All that a formula can call a node.
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.by_id.keys().chain(self.by_name.keys()).copied()
    }

    /// What traces call a node: its name if that tells it from all others, or else its id.
    pub fn shown(&self, label: &Label) -> String {
        let is_telling = |name: &&String| self.by_name.contains_key(name.as_str());
        let name = label.name.as_ref().filter(is_telling);
        name.unwrap_or(&label.id.text).clone()
    }
}
