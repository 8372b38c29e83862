//! Reads a place/transition net in PNML, also in the older forms that editors still save.

use super::xml::{self, Element};
use crate::source::{InputError, Sources, Span};
use crate::syntax::ast::Name;
use crate::syntax::parser::Parsed;
use crate::turn::Turn;

/// Words in the `type` of a net whose tokens carry data.
const COLOURED_TYPES: [&str; 3] = ["symmetricnet", "highlevelnet", "hlpng"];
/// What only such a net has in a node or an arc.
const COLOURED_LABELS: [&str; 3] = ["hlinitialMarking", "hlinscription", "condition"];

/// A net as it is written, with its pages flattened.
#[derive(Default)]
pub struct Net {
    pub span: Span,
    pub places: Vec<Place>,
    pub transitions: Vec<Label>,
    pub references: Vec<Reference>,
    pub arcs: Vec<Arc>,
    pub warnings: Vec<InputError>,
}

/// What a node is called.
pub struct Label {
    pub id: Name,
    pub name: Option<String>,
}

pub struct Place {
    pub label: Label,
    pub tokens: u64,
    pub capacity: Option<u64>,
}

/// A node that stands for another.
pub struct Reference {
    pub id: Name,
    pub target: Name,
}

pub struct Arc {
    pub source: Name,
    pub target: Name,
    pub weight: u64,
    pub kind: ArcKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ArcKind {
    Normal,
    /// The place must have fewer tokens than the weight.
    Inhibitor,
    /// It must have at least so many, and keeps them.
    Read,
    /// It is emptied.
    Reset,
}

pub fn parse(sources: &Sources, file: Span, turn: &Turn) -> Parsed<Net> {
    let root = xml::parse(sources, file, turn)?;
    let written = only_net(&root)?;
    let kind = written.attribute("type").unwrap_or("");
    if COLOURED_TYPES.iter().any(|word| kind.contains(word)) {
        return Err(coloured(written));
    }
    let mut net = Net {
        span: written.span,
        ..Net::default()
    };
    net.add_page(written)?;
    Ok(net)
}

fn only_net(root: &Element) -> Parsed<&Element> {
    if root.name == "property-set" {
        let help = "name the net, and add this file with --properties";
        return Err(root.error("these are properties, and no net", help));
    }
    let mut nets = root.children.iter().filter(|child| child.name == "net");
    match (nets.next(), nets.next()) {
        (Some(net), None) => Ok(net),
        (_, Some(second)) => {
            Err(second.error("this is a second net", "save each in a file of its own"))
        }
        (None, _) => Err(root.error("there is no net here", "PNML has a `<net>` inside `<pnml>`")),
    }
}

impl Net {
    fn add_page(&mut self, page: &Element) -> Parsed<()> {
        for node in &page.children {
            if let Some(label) = COLOURED_LABELS.iter().find_map(|name| node.child(name)) {
                return Err(coloured(label));
            }
            match node.name.as_str() {
                "page" => self.add_page(node)?,
                "net" => {
                    let help = "flatten the subprocess, or save it in a file of its own";
                    return Err(node.error("this is a net inside a net", help));
                }
                "place" => self.places.push(place(node)?),
                "transition" => self.add_transition(node)?,
                "referencePlace" | "referenceTransition" => self.references.push(Reference {
                    id: required(node, "id")?,
                    target: required(node, "ref")?,
                }),
                "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc" => {
                    self.add_arc(node)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_transition(&mut self, node: &Element) -> Parsed<()> {
        let has = |name, plain: &[&str]| value(node, name).is_some_and(|own| !plain.contains(&own));
        let is_ranked = has("priority", &["0", "1"]) || has("timed", &["false"]);
        if is_ranked || node.child("delay").is_some() {
            self.warn_of_times(node);
        }
        self.transitions.push(label(node)?);
        Ok(())
    }

    fn add_arc(&mut self, node: &Element) -> Parsed<()> {
        // TAPAAL has the weight beside the inscription, which for an input is an interval of ages.
        let interval = value(node, "inscription").filter(|text| text.starts_with(['[', '(']));
        if interval.is_some_and(|text| text.replace(' ', "") != "[0,inf)") {
            self.warn_of_times(node);
        }
        let weight = match number(node, "weight")? {
            None if interval.is_none() => number(node, "inscription")?,
            weight => weight,
        };
        let kind = kind_of_arc(node)?;
        // An inhibitor with the weight 0, as PIPE saves one, is a test for an empty place.
        let least = u64::from(kind == ArcKind::Inhibitor);
        self.arcs.push(Arc {
            source: required(node, "source")?,
            target: required(node, "target")?,
            weight: weight.unwrap_or(1).max(least),
            kind,
        });
        Ok(())
    }

    fn warn_of_times(&mut self, node: &Element) {
        if self.warnings.is_empty() {
            self.warnings.push(node.error(
                "times and priorities are ignored, so any enabled transition may fire",
                "a counterexample may be a run that they rule out",
            ));
        }
    }
}

fn coloured(element: &Element) -> InputError {
    element.error(
        "this is a coloured net, and Throng reads place/transition nets",
        "unfold it to a place/transition net first",
    )
}

fn required(element: &Element, attribute: &str) -> Parsed<Name> {
    let Some(text) = element.attribute(attribute) else {
        let message = format!("this `<{}>` has no `{attribute}`", element.name);
        return Err(element.error(message, format!("add `{attribute}=\"…\"`")));
    };
    Ok(Name {
        text: text.to_owned(),
        span: element.span,
    })
}

/// An annotation of `node`, in any of the ways to write one.
fn value<'a>(node: &'a Element, name: &str) -> Option<&'a str> {
    let Some(annotation) = node.child(name) else {
        return node.attribute(name);
    };
    let inner = annotation.child("text").or(annotation.child("value"));
    let text = annotation.attribute("value");
    Some(text.unwrap_or(inner.unwrap_or(annotation).text())).filter(|text| !text.is_empty())
}

/// An annotation that counts tokens. PIPE writes it as `Default,2`, with a pair for each colour.
fn number(node: &Element, name: &str) -> Parsed<Option<u64>> {
    let element = node.child(name).unwrap_or(node);
    let no_number = || {
        let help = "write a whole number that is not negative, as in `<text>2</text>`";
        element.error("this is no number of tokens", help)
    };
    let Some(text) = value(node, name) else {
        let mut inside = node.child(name).into_iter().flat_map(|own| &own.children);
        let is_empty =
            inside.all(|own| ["text", "value", "graphics", "toolspecific"].contains(&&*own.name));
        return if is_empty { Ok(None) } else { Err(no_number()) };
    };
    let parts: Vec<&str> = text.split(',').map(str::trim).collect();
    let digits = match parts[..] {
        ["Default", digits, ref others @ ..]
            if others.chunks(2).all(|pair| pair.last() == Some(&"0")) =>
        {
            digits
        }
        [colour, _, ..] if colour.starts_with(char::is_alphabetic) => {
            return Err(coloured(element));
        }
        _ => text,
    };
    digits.parse().map(Some).map_err(|_| no_number())
}

fn label(node: &Element) -> Parsed<Label> {
    Ok(Label {
        id: required(node, "id")?,
        name: value(node, "name").map(str::to_owned),
    })
}

fn place(node: &Element) -> Parsed<Place> {
    Ok(Place {
        label: label(node)?,
        tokens: number(node, "initialMarking")?.unwrap_or(0),
        // Editors write 0 for no bound.
        capacity: number(node, "capacity")?.filter(|&most| most > 0),
    })
}

fn kind_of_arc(node: &Element) -> Parsed<ArcKind> {
    let written = value(node, "arctype").or(value(node, "type"));
    Ok(
        match written.unwrap_or(&node.name).to_ascii_lowercase().as_str() {
            "normal" | "regular" | "timed" | "arc" | "inputarc" | "outputarc" => ArcKind::Normal,
            "inhibitor" | "inhibition" | "tapninhibitor" | "inhibitorarc" => ArcKind::Inhibitor,
            "read" | "test" => ArcKind::Read,
            "reset" => ArcKind::Reset,
            other => {
                let message = format!("Throng does not know arcs of the type `{other}`");
                return Err(node.error(message, "the types are normal, inhibitor, read and reset"));
            }
        },
    )
}
