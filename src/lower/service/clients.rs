//! The `clients` and `serve` lines.

use hashbrown::HashMap;

use super::lowering::{Lowering, declared_twice};
use super::variant::Variant;
use crate::lower::shared::{Group, Lowered};
use crate::model::{Opening, Order, Serving};
use crate::source::InputError;
use crate::syntax::ast::Name;

impl<V: Variant> Lowering<'_, V> {
    pub(super) fn declare_client_types(&mut self) {
        self.each(&self.file.clients, |lowering, written| {
            let name = &written.whole.name;
            lowering.refuse_known_group(name)?;
            if written.phases.is_empty() {
                lowering.clients.declare(&name.text);
                return Ok(());
            }
            let of = lowering.clients.declare_type(&name.text);
            for phase in &written.phases {
                lowering.refuse_known_group(&phase.name)?;
                lowering.clients.declare_phase(of, &phase.name);
            }
            Ok(())
        });
    }

    fn refuse_known_group(&self, name: &Name) -> Lowered<()> {
        if self.clients.is_group(&name.text) {
            return Err(declared_twice(name, self.clients.noun(&name.text)));
        }
        Ok(())
    }

    /// The clients that are there at the start.
    pub(super) fn opening(&mut self) -> Opening {
        let types = self.file.clients.iter();
        let phases = types.flat_map(|of| of.phases.iter().chain([&of.whole]));
        let starts = phases.filter_map(|phase| Some((&phase.name, phase.start.as_ref()?)));
        let counts = self.each(starts, |lowering, (name, start)| {
            let phases = lowering.clients.phases_of(name)?;
            Ok((phases[0], lowering.number_of_clients(start, 0)?))
        });
        let mut opening = Opening::default();
        for (phase, count) in counts.into_iter().filter(|(_, count)| count.known > 0) {
            opening.counts.push((phase, count.known));
            opening
                .open_counts
                .extend(count.open.map(|open| (phase, open)));
        }
        opening
    }

    /// A phase's line outweighs its type's, and that the line for all.
    pub(super) fn orders(&mut self) -> Vec<Serving> {
        let mut written = HashMap::new();
        self.each(&self.file.orders, |lowering, line| {
            let group = match &line.clients {
                Some(name) => Some(lowering.clients.group(name)?),
                None => None,
            };
            let earlier = written.insert(group, line.order);
            if earlier.is_some_and(|earlier| earlier != line.order) {
                let message = "an earlier line gives these clients another order";
                return Err(InputError::new(line.span, message).help("keep one of the two lines"));
            }
            Ok(())
        });
        let mut orders = Vec::new();
        for (of, client_type) in self.clients.types.iter_enumerated() {
            for &phase in &client_type.phases {
                let own = Group {
                    of,
                    phase: Some(phase),
                };
                let whole = Group { of, phase: None };
                let lines = [Some(own), Some(whole), None];
                if let Some(&order) = lines.iter().find_map(|group| written.get(group))
                    && order != Order::Any
                {
                    orders.push(Serving { of: phase, order });
                }
            }
        }
        orders
    }
}
