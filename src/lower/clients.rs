//! Quantifiers, client variables and counts, for services and for the paper's dialect alike.

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::Lowered;
use super::builder::{Builder, Operand};
use crate::limits;
use crate::model::{Binder, BinderId, Compare, ExprId, Op, Sort, Traits, TypeId};
use crate::source::{InputError, Sources, Span};
use crate::syntax::ast::{Binding, Expr, Infix, Kind, Name};

/// The client types, and the client variables in scope.
pub struct Clients<'a> {
    pub types: IndexVec<TypeId, String>,
    ids: HashMap<String, TypeId>,
    pub scope: Vec<(BinderId, Binder)>,
    /// For each name, the last quantified formula that bound it, and its body: a later use lacks brackets.
    pub ended: HashMap<String, (Span, Span)>,
    /// The clients are processes, which have no types.
    pub are_processes: bool,
    sources: &'a Sources,
    binders: HashMap<Binder, u32>,
}

impl<'a> Clients<'a> {
    pub fn new(sources: &'a Sources) -> Clients<'a> {
        let (ids, ended, binders) = (HashMap::new(), HashMap::new(), HashMap::new());
        Clients {
            types: IndexVec::new(),
            ids,
            scope: Vec::new(),
            ended,
            are_processes: false,
            sources,
            binders,
        }
    }

    /// `None` if the name is taken.
    pub fn declare(&mut self, name: &str) -> Option<TypeId> {
        self.ids
            .try_insert(name.to_owned(), self.types.next_idx())
            .ok()?;
        Some(self.types.push(name.to_owned()))
    }

    pub fn find(&self, name: &str) -> Option<TypeId> {
        self.ids.get(name).copied()
    }

    pub fn client_type(&self, name: &Name) -> Lowered<TypeId> {
        self.find(&name.text).ok_or_else(|| {
            let declared = match self.types.len() {
                _ if self.are_processes => {
                    "`#` counts the processes in a state of a protocol".to_owned()
                }
                1..=8 => format!("the types are {}", self.types.raw.join(", ")),
                _ => format!("declare it with `clients {}`", name.text),
            };
            InputError::new(
                name.span,
                format!(
                    "there is no {} `{}`",
                    if self.are_processes {
                        "state"
                    } else {
                        "client type"
                    },
                    name.text
                ),
            )
            .suggest(&name.text, self.types.iter().map(String::as_str), &declared)
        })
    }

    fn variable(&self, expr: &Expr) -> Option<&(BinderId, Binder)> {
        self.scope
            .iter()
            .rev()
            .find(|(_, binder)| Some(binder.name.as_str()) == expr.as_name())
    }

    /// The error for a client variable outside its scope, if `name` is one.
    pub fn out_of_scope(&self, name: &str, span: Span) -> Option<InputError> {
        let &(formula, body) = self.ended.get(name)?;
        let head = self
            .sources
            .text(Span {
                end: body.start,
                ..formula
            })
            .trim_end();
        let covered = self
            .sources
            .text(body.to(span))
            .split_whitespace()
            .join(" ");
        let depth = |depth: usize, letter| {
            if letter == '(' {
                Some(depth + 1)
            } else {
                depth.checked_sub(usize::from(letter == ')'))
            }
        };
        let covered = match covered.chars().try_fold(0, depth) {
            Some(open) if covered.len() < 200 => covered + &")".repeat(open),
            _ => "…".to_owned(),
        };
        let error = InputError::new(
            span,
            format!("`{name}` is used outside the scope of its quantifier"),
        );
        Some(error.help(format!(
            "a quantifier binds as tightly as `!`, so put brackets round all that it covers: `{head} ({covered})`"
        )))
    }

    pub fn expect_variable(&self, expr: &Expr) -> Lowered<&(BinderId, Binder)> {
        self.variable(expr).ok_or_else(|| {
            let name = expr.as_name().unwrap_or("");
            self.out_of_scope(name, expr.span).unwrap_or_else(|| {
                let in_scope = self.scope.iter().map(|(_, binder)| binder.name.as_str());
                InputError::new(expr.span, "expected a client variable").suggest(
                    name,
                    in_scope,
                    "bind one with a quantifier, as in `(exists x:T) req(x)`",
                )
            })
        })
    }

    fn bound_type(&self, binding: &Binding, span: Span) -> Lowered<TypeId> {
        match (&binding.client_type, self.types.as_raw_slice()) {
            (None, _) if self.are_processes => Ok(TypeId::new(0)),
            (Some(name), _) if self.are_processes => {
                Err(InputError::new(name.span, "a variable has no type here")
                    .help(format!("write `(forall x) ({}(x) -> …)`", name.text)))
            }
            (Some(name), _) => self.client_type(name),
            (None, [_]) => Ok(TypeId::new(0)),
            (None, []) => Err(
                InputError::new(span, "there are no clients to quantify over")
                    .help("declare a type with `clients T`"),
            ),
            (None, [first, ..]) => {
                let variable = &binding.variables[0];
                Err(InputError::new(
                    variable.span,
                    format!(
                        "there are several client types, so `{}` needs one",
                        variable.text
                    ),
                )
                .help(format!("write it as in `{}:{first}`", variable.text)))
            }
        }
    }

    /// `req(x)`, `ans_T(x)`, `p(x)` and the like.
    fn predicate(&self, name: &Name, arguments: &[Expr]) -> Option<Lowered<Op>> {
        let (predicate, of) = name
            .text
            .split_once('_')
            .map_or((name.text.as_str(), None), |(head, of)| (head, Some(of)));
        let op = match predicate {
            "req" | "p" => Op::IsPending,
            "ans" | "q" => Op::IsAnswered,
            _ => return None,
        };
        let [argument] = arguments else {
            return Some(Err(InputError::new(
                name.span,
                format!("`{}` takes one client", name.text),
            )
            .help("write `req(x) & req(y)`")));
        };
        Some(self.expect_variable(argument).and_then(|(id, binder)| {
            let of = of
                .map(|of| {
                    self.client_type(&Name {
                        text: of.to_owned(),
                        span: name.span,
                    })
                })
                .transpose()?;
            if of.is_some_and(|of| of != binder.client_type) {
                let own = &self.types[binder.client_type];
                return Err(InputError::new(
                    name.span,
                    format!("`{}` is a client of type `{own}`", binder.name),
                )
                .help(format!("write `{predicate}_{own}`, or just `{predicate}`")));
            }
            Ok(op(*id))
        }))
    }

    fn same_client(&self, left: &Expr, right: &Expr) -> Lowered<Op> {
        let ((one, first), (other, second)) =
            (self.expect_variable(left)?, self.expect_variable(right)?);
        if first.client_type != second.client_type {
            let (a, b) = (
                &self.types[first.client_type],
                &self.types[second.client_type],
            );
            let message = format!(
                "`{}` is of type `{a}` and `{}` of type `{b}`, so they cannot be compared",
                first.name, second.name
            );
            return Err(InputError::new(left.span.to(right.span), message)
                .help("clients of different types always differ: leave this out"));
        }
        Ok(Op::SameClient(*one, *other))
    }
}

/// A language whose formulas may speak of clients.
pub trait WithClients<'a> {
    fn parts(&mut self) -> (&mut Builder, &mut Clients<'a>);

    fn operand(&mut self, expr: &Expr) -> Lowered<Operand>;

    /// Lowers `expr` if its outermost operation is about clients.
    fn about_clients(&mut self, expr: &Expr) -> Lowered<Option<ExprId>> {
        let (builder, clients) = self.parts();
        let exprs = &mut builder.model.exprs;
        Ok(Some(match &expr.kind {
            Kind::Count(of) => exprs.add(Op::Count(clients.client_type(of)?), &[], Sort::Int(0, 0)),
            Kind::Quantified(binding, body) => self.quantified(binding, body, expr.span)?,
            Kind::Call(name, arguments) => match clients.predicate(name, arguments) {
                Some(op) => exprs.test(op?, &[]),
                None => return Ok(None),
            },
            Kind::Infix(Infix::Compare(op @ (Compare::Eq | Compare::Ne)), left, right)
                if clients.variable(left).or(clients.variable(right)).is_some() =>
            {
                let same = exprs.test(clients.same_client(left, right)?, &[]);
                if *op == Compare::Eq {
                    same
                } else {
                    exprs.not(same)
                }
            }
            Kind::Name(name) if clients.variable(expr).is_some() => {
                return Err(InputError::new(
                    expr.span,
                    format!("`{name}` is a client, not a value"),
                )
                .help(format!(
                    "write `req({name})` or `ans({name})`, or compare it with another client by `=`"
                )));
            }
            _ => return Ok(None),
        }))
    }

    fn quantified(&mut self, binding: &Binding, body: &Expr, span: Span) -> Lowered<ExprId> {
        let (builder, clients) = self.parts();
        let (client_type, outer) = (clients.bound_type(binding, span)?, clients.scope.len());
        if outer + binding.variables.len() > limits::CLIENT_VARIABLES {
            return Err(InputError::new(
                span,
                format!(
                    "more than {} client variables are in scope here",
                    limits::CLIENT_VARIABLES
                ),
            )
            .help("to count clients, compare `#T` with a number"));
        }
        for variable in &binding.variables {
            let binder = Binder {
                name: variable.text.clone(),
                client_type,
            };
            let index = *clients.binders.entry(binder.clone()).or_insert_with(|| {
                builder.model.binders.push(binder.clone());
                builder.model.binders.len() as u32 - 1
            });
            clients.scope.push((
                BinderId {
                    index,
                    level: clients.scope.len() as u8,
                },
                binder,
            ));
        }
        let (written, body) = (body.span, self.operand(body));
        let (builder, clients) = self.parts();
        let bound = clients.scope.split_off(outer);
        clients.ended.extend(
            bound
                .iter()
                .map(|(_, binder)| (binder.name.clone(), (span, written))),
        );
        let body = body?;
        if builder.is_smv() && builder.node(body).has(Traits::TEMPORAL) {
            return Err(InputError::new(body.span, "in an `MFSTLSPEC`, a temporal operator cannot stand inside a quantifier")
                .help("a service file can follow a client; here, speak of one instant in each sentence, as in `G ((exists x) req(x) -> F (exists y) ans(y))`"));
        }
        let body = builder.truth_value(body)?;
        Ok(bound.iter().rev().fold(body, |body, (id, _)| {
            builder
                .model
                .exprs
                .test(Op::Quantified(binding.quantifier, *id), &[body])
        }))
    }
}
